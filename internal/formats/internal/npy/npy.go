// Package npy reads NumPy's .npy and .npz files and SciPy's sparse .npz.
package npy

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"strconv"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

const magic = "\x93NUMPY"

// Is reports whether head starts an .npy file.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Read adds the array of an .npy file.
func Read(l *load.Load, in *load.Input, name string) error {
	a, err := readMatrix(l, in)
	return l.Add(load.Array{Name: name, Matrix: a}, err)
}

func readMatrix(l *load.Load, in *load.Input) (matrix.Matrix, error) {
	h, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	scalar, err := h.scalar()
	if err != nil {
		return nil, err
	}
	rows, cols, err := l.Shape(h.shape...)
	if err != nil {
		return nil, err
	}
	if _, err := h.count(in, scalar); err != nil {
		return nil, err
	}
	d, err := l.ReadDense(in, scalar, rows, cols, !h.fortran)
	if err != nil {
		return nil, err
	}
	return d, finish(in)
}

// finish checks that nothing follows the array.
func finish(in *load.Input) error {
	ended, err := in.Ended()
	if err == nil && !ended {
		return load.Fail("the .npy file goes on after its array; save one array to a file, or several with numpy.savez")
	}
	return err
}

// header is the Python dictionary at the start of a file.
type header struct {
	descr   string // such as "<f8"; empty for a structured type
	fortran bool
	shape   []int64
}

var (
	descrEntry   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([^'"]+)['"])`)
	fortranEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	digits       = regexp.MustCompile(`\d+`)
)

func readHeader(in *load.Input) (h header, err error) {
	var start [len(magic) + 2 + 4]byte
	if err := load.Fill(in, start[:10]); err != nil {
		return h, err
	}
	switch version := start[6]; {
	case !Is(start[:]):
		return h, load.Aside("it is not a NumPy array")
	case version == 2 || version == 3:
		if err := load.Fill(in, start[10:]); err != nil {
			return h, err
		}
	case version != 1:
		return h, load.Fail("the file is in version %d of the .npy format, and only versions 1 to 3 are known", version)
	}
	size := binary.LittleEndian.Uint32(start[8:])
	if size > 1<<20 {
		return h, load.Fail("the .npy header is damaged: it claims to be %d bytes long", size)
	}
	text := make([]byte, size)
	if err := load.Fill(in, text); err != nil {
		return h, err
	}
	descr, fortran, shape := descrEntry.FindSubmatch(text), fortranEntry.FindSubmatch(text), shapeEntry.FindSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return h, load.Fail("the .npy header is damaged: %s", load.Quote(text))
	}
	h.descr, h.fortran = string(descr[1]), string(fortran[1]) == "True"
	for _, field := range digits.FindAll(shape[1], -1) {
		n, err := strconv.ParseInt(string(field), 10, 64)
		if err != nil {
			return h, load.Fail("the .npy header is damaged: it claims a dimension of %s", load.Quote(field))
		}
		h.shape = append(h.shape, n)
	}
	return h, nil
}

func (h header) scalar() (s load.Scalar, err error) {
	code := strings.TrimLeft(h.descr, "<>|=")
	if code == "" {
		return s, load.Refuse("the array has named fields; convert it with numpy.lib.recfunctions.structured_to_unstructured")
	}
	s.Kind, s.BigEndian = code[0], h.descr[0] == '>'
	s.Size, _ = strconv.Atoi(code[1:]) // no size is no valid size
	switch {
	case s.Valid():
		return s, nil
	case s.Kind == 'c':
		return s, load.Complex()
	case s.Kind == 'O':
		return s, load.Refuse("the array holds pickled Python objects; save numbers with astype(float), and a sparse matrix with scipy.sparse.save_npz")
	case s.Kind == 'U' || s.Kind == 'S':
		return s, load.Aside("the array holds text, not numbers")
	case s.Kind == 'M' || s.Kind == 'm':
		return s, load.Aside("the array holds dates or durations, not numbers")
	}
	return s, load.Refuse("the array's type %s is not a real, integer or boolean type that can be read; convert it with astype(float)", load.Quote(h.descr))
}

// count returns the number of entries, having checked that in can hold them.
func (h header) count(in *load.Input, s load.Scalar) (int64, error) {
	room := int64(1 << 62)
	if in.Size >= 0 {
		room = in.Size / int64(s.Size)
	}
	count := int64(1)
	for _, n := range h.shape {
		if n > 0 && count > room/n {
			return 0, load.Fail("the .npy header claims the shape %v, which is more than the file holds; it was cut short, or is damaged", h.shape[:min(len(h.shape), 8)])
		}
		count *= n
	}
	return count, nil
}
