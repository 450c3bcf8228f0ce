package datasets

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/matrix"
)

func blobOf(tb testing.TB, matrices ...matrix.Matrix) []byte {
	file, err := os.Create(filepath.Join(tb.TempDir(), "blob"))
	must(tb, err)
	defer file.Close()
	must(tb, writeBlob(tb.Context(), file, matrices))
	blob, err := os.ReadFile(file.Name())
	must(tb, err)
	return blob
}

func TestBlobRoundTrip(t *testing.T) {
	var matrices []matrix.Matrix
	for seed := range 60 {
		a := matrix.Compact(random(uint64(seed), 1+seed%13, 1+seed%7, []float64{0, 0.1, 1}[seed%3]))
		matrices = append(matrices, a, matrix.Select(a, []int{0, 0}))
	}
	blob := blobOf(t, matrices...)
	for i, want := range matrices {
		got, err := readBlob(t.Context(), blob, i)
		must(t, err)
		wantEqual(t, "entries", rowsOf(got), rowsOf(want))
		wantEqual(t, "stored", got.Stored(), want.Stored())
	}
}

// Released blobs must stay readable, so the bytes of format 1 are fixed here.
func TestFormatOne(t *testing.T) {
	want, err := hex.DecodeString("465241434f505400" + "01000000" + "01000000" +
		"0200000000000000" + "0100000000000000" + "0100000000000000" + "4000000000000000" + "00000000" + "00000000" +
		"0000000000000000" + "0000000000000440" + "0000000000000000" + "0100000000000000" + "01000000")
	must(t, err)
	seal(want)
	wantEqual(t, "blob", blobOf(t, matrix.FromTriplets(2, 1, []int32{1}, []int32{0}, []float64{2.5})), want)

	want[8] = 2
	if _, err := readBlob(t.Context(), want, 0); err == nil || errors.Is(err, errDamaged) || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("a newer format gave %v", err)
	}
}

// seal gives a blob of one matrix the right checksum.
func seal(blob []byte) {
	binary.LittleEndian.PutUint32(blob[48:], crc32.Checksum(blob[64:], crc32.MakeTable(crc32.Castagnoli)))
}

func TestDamageIsFound(t *testing.T) {
	blob := blobOf(t, matrix.Compact(random(1, 30, 5, 0.1)))
	for at := range blob {
		_, err := readBlob(t.Context(), blob[:at], 0)
		wantError(t, err, errDamaged)
		if at >= 64 {
			flipped := slices.Clone(blob)
			flipped[at] ^= 4
			_, err = readBlob(t.Context(), flipped, 0)
			wantError(t, err, errDamaged)
		}
	}
	for _, index := range [][]int32{{0, 3}, {-1, 0}, {1, 1}, {2, 0}} {
		_, err := readBlob(t.Context(), blobOf(t, &matrix.CSC{Rows: 3, Cols: 1, Start: []int64{0, 2}, Index: index, Value: []float64{1, 1}}), 0)
		wantError(t, err, errDamaged)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := readBlob(ctx, blob, 0)
	wantError(t, err, context.Canceled)
}

// Whatever passes, with its checksum made right, must be safe for the kernels.
func FuzzReadBlob(f *testing.F) {
	f.Add(blobOf(f, random(1, 3, 2, 1)))
	f.Add(blobOf(f, matrix.Compact(random(1, 20, 3, 0.1))))
	f.Fuzz(func(t *testing.T, data []byte) {
		blob := cast[byte](make([]int64, len(data)/8+1))[:len(data)]
		if copy(blob, data) >= 64 {
			seal(blob)
		}
		a, err := readBlob(t.Context(), blob, 0)
		if err != nil {
			return
		}
		rows, cols := a.Dims()
		for j := range cols {
			c := a.Column(j)
			for k := range c.Value {
				if i := c.Row(k); i < 0 || i >= rows || k > 0 && i <= c.Row(k-1) {
					t.Fatalf("column %d has row %d of %d", j, i, rows)
				}
			}
		}
	})
}
