package npy

import (
	"archive/zip"
	"io"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

// IsArchive reports whether a zip archive is an .npz file.
func IsArchive(archive *zip.Reader) bool {
	return len(archive.File) > 0 && !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return !strings.HasSuffix(f.Name, ".npy") })
}

// ReadArchive adds the arrays of an .npz file, or the one matrix that
// scipy.sparse.save_npz has spread over them.
func ReadArchive(l *load.Load, archive *zip.Reader) error {
	p := &parts{l: l, files: map[string]*zip.File{}}
	for _, f := range archive.File {
		p.files[strings.TrimSuffix(f.Name, ".npy")] = f
	}
	if p.files["format"] != nil && p.files["shape"] != nil && p.files["data"] != nil {
		a, err := p.matrix()
		return l.Add(load.Array{Name: load.Unnamed, Matrix: a}, err)
	}
	for _, f := range archive.File {
		in, err := l.Member(f)
		if err != nil {
			return err
		}
		if err := Read(l, in, strings.TrimSuffix(f.Name, ".npy")); err != nil {
			return err
		}
	}
	return nil
}

// parts are the arrays of a sparse matrix. After an error, reading one does nothing.
type parts struct {
	l     *load.Load
	files map[string]*zip.File
	err   error
}

func (p *parts) open(name string) (in *load.Input, h header) {
	if p.err == nil && p.files[name] == nil {
		p.err = load.Fail("the sparse .npz file lacks its %q array", name)
	}
	if p.err == nil {
		in, p.err = p.l.Member(p.files[name])
	}
	if p.err == nil {
		h, p.err = readHeader(in)
	}
	return in, h
}

// part reads the entries of one array in the order that they are stored.
func part[T any](p *parts, name string, read func(*load.Load, io.Reader, load.Scalar, int64) ([]T, error)) (values []T, h header) {
	in, h := p.open(name)
	var scalar load.Scalar
	var count int64
	if p.err == nil {
		scalar, p.err = h.scalar()
	}
	if p.err == nil {
		count, p.err = h.count(in, scalar)
	}
	if p.err == nil {
		values, p.err = read(p.l, in, scalar, count)
	}
	if p.err == nil {
		p.err = finish(in)
	}
	return values, h
}

func integers[T int32 | int64](p *parts, name string) []T {
	values, _ := part(p, name, load.Integers[T])
	return values
}

// format returns "csr" or the like, which is stored as bytes or as UTF-32.
func (p *parts) format() string {
	in, _ := p.open("format")
	var text []byte
	if p.err == nil {
		text, p.err = in.Head()
	}
	return strings.ReplaceAll(string(text), "\x00", "")
}

func (p *parts) matrix() (matrix.Matrix, error) {
	format, shape := p.format(), integers[int64](p, "shape")
	if p.err != nil {
		return nil, p.err
	}
	rows, cols, err := p.l.Shape(shape...)
	if err != nil {
		return nil, err
	}
	value, h := part(p, "data", (*load.Load).Floats)
	var t load.Triplets
	switch format {
	case "csr", "csc":
		start, index := integers[int64](p, "indptr"), integers[int32](p, "indices")
		if p.err != nil {
			return nil, p.err
		}
		return p.l.Compressed(rows, cols, format == "csr" && len(shape) == 2, start, index, value)
	case "coo":
		t = p.coordinates(len(shape), value)
	case "bsr":
		t = p.blocks(rows, cols, h, value)
	case "dia":
		t = p.diagonals(rows, cols, h, value)
	default:
		return nil, load.Fail("the sparse format %s is not known; save the matrix with tocsr()", load.Quote(format))
	}
	if p.err != nil {
		return nil, p.err
	}
	return t.Matrix(p.l, rows, cols)
}

func (p *parts) coordinates(dims int, value []float64) load.Triplets {
	t := load.Triplets{Value: value}
	if p.files["coords"] == nil {
		t.Row, t.Col = integers[int32](p, "row"), integers[int32](p, "col")
		return t
	}
	coords, h := part(p, "coords", load.Integers[int32])
	switch n := len(value); {
	case p.err != nil:
	case dims == 0 || len(coords) != dims*n || h.fortran && dims == 2:
		p.err = mismatch("coords")
	case dims == 1:
		t.Row = coords
		t.Col, p.err = load.Make[int32](p.l, int64(n))
	default:
		t.Row, t.Col = coords[:n:n], coords[n:]
	}
	return t
}

// blocks lists the entries of the block sparse row form, whose data is blocks×height×width.
func (p *parts) blocks(rows, cols int, h header, value []float64) (t load.Triplets) {
	start, index := integers[int64](p, "indptr"), integers[int32](p, "indices")
	if p.err != nil {
		return t
	}
	if len(h.shape) != 3 || h.shape[1] == 0 || h.shape[2] == 0 || int64(rows)%h.shape[1] != 0 || int64(cols)%h.shape[2] != 0 {
		p.err = mismatch("data")
		return t
	}
	count, height, width := int(h.shape[0]), int(h.shape[1]), int(h.shape[2])
	outside := func(j int32) bool { return j < 0 || int(j) >= cols/width }
	if len(start) != rows/height+1 || start[0] != 0 || !slices.IsSorted(start) || start[len(start)-1] > int64(min(count, len(index))) || slices.ContainsFunc(index, outside) {
		p.err = mismatch("indptr")
		return t
	}
	for i := range rows / height {
		for b := int(start[i]); b < int(start[i+1]); b++ {
			for k := 0; k < height*width && p.err == nil; k++ {
				r, c := k/width, k%width
				at := b*height*width + k
				if h.fortran {
					at = b + count*(r+height*c)
				}
				p.err = t.Add(p.l, i*height+r, int(index[b])*width+c, value[at])
			}
		}
	}
	return t
}

// diagonals lists the entries of the diagonal form: data[k, j] is in row j − offsets[k] of column j.
func (p *parts) diagonals(rows, cols int, h header, value []float64) (t load.Triplets) {
	offsets := integers[int32](p, "offsets")
	if p.err == nil && (len(h.shape) != 2 || h.shape[0] != int64(len(offsets))) {
		p.err = mismatch("offsets")
	}
	for at := 0; at < len(value) && p.err == nil; at++ {
		k, j := at/int(h.shape[1]), at%int(h.shape[1])
		if h.fortran {
			k, j = at%len(offsets), at/len(offsets)
		}
		if i := j - int(offsets[k]); 0 <= i && i < rows && j < cols {
			p.err = t.Add(p.l, i, j, value[at])
		}
	}
	return t
}

func mismatch(name string) error {
	return load.Fail("the sparse .npz file is damaged: its %q array does not fit the others", name)
}
