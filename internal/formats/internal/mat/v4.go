package mat

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

// v4Header starts each variable of a version 4 file.
type v4Header struct {
	name                    string
	rows, cols              int64
	scalar                  load.Scalar
	text, sparse, imaginary bool
}

const v4Fixed = 20 // five integers: type, rows, columns, imaginary flag, length of the name

var v4Scalars = []load.Scalar{{Kind: 'f', Size: 8}, {Kind: 'f', Size: 4}, {Kind: 'i', Size: 4}, {Kind: 'i', Size: 2}, {Kind: 'u', Size: 2}, {Kind: 'u', Size: 1}}

// parseV4Header is strict, because the format has no magic number. The decimal
// digits of the type are the byte order, 0, the precision and the kind.
func parseV4Header(head []byte) (h v4Header, ok bool) {
	if len(head) < v4Fixed {
		return h, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		word := func(i int) int64 { return int64(order.Uint32(head[4*i:])) }
		digits, end := word(0), v4Fixed+word(4)
		precision, kind := digits/10%100, digits%10
		if digits/1000 != int64(machine) || precision >= int64(len(v4Scalars)) || kind > 2 ||
			word(1)|word(2) >= 1<<31 || word(3) > 1 || word(4) < 2 || word(4) > 256 || end > int64(len(head)) || head[end-1] != 0 {
			continue
		}
		h = v4Header{string(head[v4Fixed : end-1]), word(1), word(2), v4Scalars[precision], kind == 1, kind == 2, word(3) == 1}
		h.scalar.BigEndian = machine == 1
		return h, true
	}
	return h, false
}

func readV4(l *load.Load, in *load.Input) error {
	for {
		head, err := in.Head()
		if err != nil || len(head) == 0 {
			return err
		}
		h, ok := parseV4Header(head)
		if !ok {
			return damaged("a variable has no valid header")
		}
		if err := load.Skip(in, int64(v4Fixed+len(h.name)+1)); err != nil {
			return err
		}
		count := h.rows * h.cols
		if count > 1<<56 || in.Size >= 0 && count > in.Size/int64(h.scalar.Size) {
			return load.Fail("%s claims the shape %d×%d, which is more than the file holds; it was cut short, or is damaged", load.Quote(h.name), h.rows, h.cols)
		}
		data := &io.LimitedReader{R: in, N: count * int64(h.scalar.Size)}
		if h.imaginary {
			data.N *= 2
		}
		a, err := h.read(l, data)
		if _, refused := errors.AsType[*load.Refusal](err); refused {
			if err := load.Skip(data, data.N); err != nil {
				return err
			}
		}
		if err := l.Add(load.Array{Name: h.name, Matrix: a}, err); err != nil {
			return err
		}
	}
}

func (h v4Header) read(l *load.Load, data io.Reader) (matrix.Matrix, error) {
	switch {
	case h.text:
		return nil, notNumbers("char")
	case h.imaginary || h.sparse && h.cols == 4:
		return nil, load.Complex()
	case h.sparse:
		return h.readSparse(l, data)
	}
	rows, cols, err := l.Shape(h.rows, h.cols)
	if err != nil {
		return nil, err
	}
	return l.ReadDense(data, h.scalar, rows, cols, false)
}

// readSparse reads three columns: rows and columns counted from 1, and values.
// The last entry gives the shape.
func (h v4Header) readSparse(l *load.Load, data io.Reader) (matrix.Matrix, error) {
	if h.cols != 3 || h.rows == 0 {
		return nil, damaged("a sparse matrix is not stored in three columns")
	}
	last := h.rows - 1
	var positions [2][]int32
	for axis := range positions {
		var err error
		if positions[axis], err = load.Integers[int32](l, data, h.scalar, h.rows); err != nil {
			return nil, err
		}
		for k := range last {
			positions[axis][k]--
		}
	}
	rows, cols, err := l.Shape(int64(positions[0][last]), int64(positions[1][last]))
	if err != nil {
		return nil, err
	}
	value, err := l.Floats(data, h.scalar, h.rows)
	if err != nil {
		return nil, err
	}
	t := load.Triplets{Row: positions[0][:last], Col: positions[1][:last], Value: value[:last]}
	return t.Matrix(l, rows, cols)
}
