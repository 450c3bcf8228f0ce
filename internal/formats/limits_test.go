package formats_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

// metered counts the bytes that are read of a file and reserved for it.
type metered struct {
	io.ReaderAt
	read, reserved int64
}

func (m *metered) ReadAt(p []byte, offset int64) (int, error) {
	m.read += int64(len(p))
	return m.ReaderAt.ReadAt(p, offset)
}

func readMetered(content string, limits formats.Limits) (*metered, error) {
	m := &metered{ReaderAt: strings.NewReader(content)}
	_, err := formats.Read(context.Background(), m, int64(len(content)), formats.Options{Limits: limits, Reserve: func(bytes int64) error {
		m.reserved += bytes
		return nil
	}})
	return m, err
}

func TestHugeClaimsAreRefusedBeforeAllocating(t *testing.T) {
	const billion, million = 1_000_000_000, 1_000_000
	for name, c := range map[string]struct{ file, fault string }{
		"npy":             {npyFile("<f8", "False", "1000000000, 1000000000", ""), "limit of 100000000 rows or columns"},
		"npy, in limits":  {npyFile("<f8", "False", "10000, 10000", ""), "more than the file holds"},
		"npy, compressed": {gzipped(npyFile("<f8", "False", "1000000, 1000000", "")), "7.3 TiB of memory"},
		"npy, past int64": {npyFile("<f8", "False", "99999999999999999999,", ""), "damaged"},
		"npz":             {sparseNPZ("csr", billion, billion, "data.npy", npyVector("<f8")), "limit"},
		"npz part":        {sparseNPZ("csr", 1, 1, "data.npy", npyFile("<f8", "False", "100000000,", "")), "more than the file holds"},
		"mtx":             {coordinate + "general\n1000000000 1000000000 1\n1 1 1\n", "limit"},
		"mtx entries":     {coordinate + "general\n9 9 1000000000\n", "more than its 61 bytes"},
		"mtx array":       {gzipped(array + "general\n1000000 1000000\n"), "memory"},
		"libsvm":          {"1 1000000000:1\n", "limit"},
		"v4":              {integers("<i4", 0, billion, billion, 0, 2) + "x\x00", "more than the file holds"},
		"v5":              {le.file(le.array("x", 6, []int{million, million}, le.numbers("f8", 1))), "holds 1 numbers"},
		"v5, compressed":  {le.file(le.compressed(integers("<u4", 14, billion))), "more than the file holds"},
		"v7.3":            {strings.Replace(v73File(rows{{1, 2, 3}}, 1, 3), integers("<u8", 3, 1), integers("<u8", million, 1000), 1), "more entries than the file holds"},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := readMetered(c.file, formats.Limits{})
			wantFault(t, err, c.fault)
			if m.reserved > 1<<20 {
				t.Errorf("%d bytes were reserved", m.reserved)
			}
		})
	}
}

// Each bomb expands to 20 GiB, which is within the default limit.
func TestBombsAreRefusedEarly(t *testing.T) {
	bomb := func(start, filler string) string {
		return gzipped(start) + strings.Repeat(gzipped(strings.Repeat(filler, 1<<20/len(filler))), 20<<10)
	}
	for name, c := range map[string]struct{ file, fault string }{
		"zeros":        {bomb("", "\x00"), "no known format"},
		"after an npy": {bomb(npyVector("<f8", 1), "\x00"), "goes on after"},
		"numbers":      {bomb("", "0 0\n"), "memory"},
		"one line":     {bomb("", "1"), "memory"},
		"comments":     {bomb(array+"general\n", "%"+strings.Repeat(" ", 126)+"\n"), "times its size"},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := readMetered(c.file, formats.Limits{MaxBytes: 16 << 20, MaxExpansion: 100})
			wantFault(t, err, c.fault)
			if m.read > int64(len(c.file))/50 || m.reserved > 16<<20 {
				t.Errorf("read %d bytes of %d, and reserved %d", m.read, len(c.file), m.reserved)
			}
		})
	}
}

func TestLimits(t *testing.T) {
	zeros := npyFile("|u1", "False", "5000,", strings.Repeat("\x00", 5000))
	for name, c := range map[string]struct {
		file   string
		limits formats.Limits
		fault  string
	}{
		"decompressed":          {zstandard(zeros), formats.Limits{MaxDecompressed: 4096}, "more than the limit of 4.0 KiB.*--max-decompressed-size"},
		"decompressed, summed":  {zipped("a.npy", zeros, "b.npy", zeros), formats.Limits{MaxDecompressed: 8192}, "decompresses"},
		"memory, summed":        {zipped("a.npy", zeros, "b.npy", zeros), formats.Limits{MaxBytes: 60000}, "memory"},
		"rows of a table":       {strings.Repeat("1\n", 6), formats.Limits{MaxDimension: 5}, "limit of 5 rows.*--max-dimension"},
		"arrays":                {zipped("a.npy", zeros, "b.npy", zeros), formats.Limits{MaxArrays: 1}, "limit of 1 arrays.*--max-arrays"},
		"arrays of an archive":  {tarred("a", "1", "b", "1", "c", "1"), formats.Limits{MaxArrays: 2}, "limit of 2 arrays"},
		"a cell without an end": {workbook("s", "<row><c><v>"+strings.Repeat("1", 2<<20)), formats.Limits{}, "longer than a megabyte"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := readMetered(c.file, c.limits)
			wantFault(t, err, c.fault)
		})
	}
}

func TestHooks(t *testing.T) {
	refused := errors.New("no room")
	for name, write := range writers {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(10) {
				content, _ := write(rand.New(rand.NewPCG(seed, 0)))
				file, dir := []byte(gzipped(content)), t.TempDir()
				_, err := read(file, formats.Options{
					TempDir:  dir,
					Reserve:  func(int64) error { return refused },
					NewDense: func(int, int) ([]float64, error) { return nil, refused },
				})
				if left := checked(os.ReadDir(dir)); !errors.Is(err, refused) || len(left) > 0 {
					t.Fatalf("got the error %v, and the files %v are left", err, left)
				}
			}
		})
	}
}

func TestDenseArraysGoStraightToTheirPlace(t *testing.T) {
	const side = 2000
	place := make([]float64, side*side)
	var reserved int64
	file, err := read([]byte(npyFile("|u1", "False", "2000, 2000", strings.Repeat("\x01", side*side))), formats.Options{
		NewDense: func(int, int) ([]float64, error) { return place, nil },
		Reserve:  func(bytes int64) error { reserved += bytes; return nil },
	})
	must(t, err)
	if data := file.Arrays[0].Matrix.(*matrix.Dense).Data; &data[0] != &place[0] || place[side*side-1] != 1 || reserved > 8*side*side/3 {
		t.Errorf("the array was copied, or %d bytes of scratch are too many", reserved)
	}
}

// cancelling ends a context once a part of the file has been read.
type cancelling struct {
	metered
	after  int64
	cancel func()
}

func (c *cancelling) ReadAt(p []byte, offset int64) (int, error) {
	if c.read > c.after {
		c.cancel()
	}
	return c.metered.ReadAt(p, offset)
}

func TestCancelStopsTheReading(t *testing.T) {
	const size = 4 << 20
	noise := make([]byte, size)
	checked(rand.NewChaCha8([32]byte{}).Read(noise))
	for name, content := range map[string]string{
		"npy":    npyFile("|u1", "False", "2048, 2048", string(noise)),
		"npz":    zipped("x.npy", npyFile("|u1", "False", "2048, 2048", string(noise))),
		"mat":    le.file(le.compressed(le.array("x", 6, []int{2048, 2048}, le.element(2, string(noise))))),
		"mtx":    array + "general\n2097152 1\n" + strings.Repeat("1\n", size/2),
		"libsvm": strings.Repeat("1 1:1.5\n", size/8),
		"csv":    strings.Repeat("1,2.5,3\n", size/8),
	} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			r := &cancelling{metered{ReaderAt: bytes.NewReader([]byte(content))}, size / 8, cancel}
			if _, err := formats.Read(ctx, r, int64(len(content)), formats.Options{}); !errors.Is(err, context.Canceled) || r.read > size/4 {
				t.Errorf("got the error %v after %d bytes", err, r.read)
			}
		})
	}
}

func TestBadHints(t *testing.T) {
	for _, hint := range [][2]string{
		{"format", "excel"}, {"encoding", "klingon"}, {"header", "maybe"}, {"skip_rows", "-1"}, {"skip_rows", "two"}, {"delimiter", "::"},
		{"delimiter", "5"}, {"decimal", ";"}, {"missing", "zero"}, {"index_base", "2"}, {"column_count", "0"},
	} {
		var o formats.Options
		err := o.Hints.Set(hint[0], hint[1])
		if err == nil {
			_, err = read([]byte("1"), o)
		}
		wantFault(t, err, "^/"+hint[0]+": ")
	}
	wantFault(t, new(formats.Hints).Set("colour", "red"), "not a reading option")
}
