package mat

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

// The types of data elements that are no numbers.
const (
	miMatrix     = 14
	miCompressed = 15
)

// The classes and flags of arrays.
const (
	mxStruct, mxSparse, mxUint64, mxOpaque = 2, 5, 15, 17
	flagLogical, flagComplex               = 1 << 9, 1 << 11
)

var (
	v5Scalars = map[uint32]load.Scalar{
		1: {Kind: 'i', Size: 1}, 2: {Kind: 'u', Size: 1}, 3: {Kind: 'i', Size: 2}, 4: {Kind: 'u', Size: 2}, 5: {Kind: 'i', Size: 4},
		6: {Kind: 'u', Size: 4}, 7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8}, 12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8},
	}
	v5Classes = map[int64]string{1: "cell", mxStruct: "struct", 3: "object", 4: "char", 16: "function_handle"}
)

// element is a tagged run of bytes: numbers, or a sequence of further elements.
type element struct {
	io.LimitedReader
	kind    uint32
	big     bool
	child   *element // the last one that next returned
	padding int64
}

// next returns the following element inside e. Elements start on multiples of 8
// bytes, save after a compressed one.
func (e *element) next() (*element, error) {
	if err := e.finishChild(); err != nil {
		return nil, err
	}
	var tag [8]byte
	if err := load.Fill(e, tag[:]); err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if e.big {
		order = binary.BigEndian
	}
	kind, size := order.Uint32(tag[:]), int64(order.Uint32(tag[4:]))
	if small := int64(kind >> 16); small > 0 { // up to four bytes share the tag
		return &element{LimitedReader: io.LimitedReader{R: bytes.NewReader(tag[4:]), N: min(small, 4)}, kind: kind & 0xffff, big: e.big}, nil
	}
	if size > e.N {
		return nil, load.Fail("a variable claims %d bytes, which is more than the file holds; it was cut short, or is damaged", size)
	}
	e.child = &element{LimitedReader: io.LimitedReader{R: e, N: size}, kind: kind, big: e.big}
	if kind != miCompressed {
		e.child.padding = -size & 7
	}
	return e.child, nil
}

func (e *element) finishChild() error {
	child := e.child
	if e.child = nil; child == nil {
		return nil
	}
	return load.Skip(e, min(child.N+child.padding, e.N))
}

// numbers returns the next element, with the form and the count of its numbers.
func (e *element) numbers() (data *element, s load.Scalar, count int64, err error) {
	if data, err = e.next(); err != nil {
		return nil, s, 0, err
	}
	s, ok := v5Scalars[data.kind]
	if !ok {
		return nil, s, 0, damaged("numbers are stored as an unknown type")
	}
	s.BigEndian = e.big
	return data, s, data.N / int64(s.Size), nil
}

func nextIntegers[T int32 | int64](l *load.Load, e *element) ([]T, error) {
	data, s, count, err := e.numbers()
	if err != nil {
		return nil, err
	}
	return load.Integers[T](l, data, s, count)
}

func (e *element) nextBytes() ([]byte, error) {
	data, err := e.next()
	if err != nil {
		return nil, err
	}
	if data.N > 1<<20 {
		return nil, damaged("a name is longer than a megabyte")
	}
	text := make([]byte, data.N)
	return text, load.Fill(data, text)
}

func readV5(l *load.Load, in *load.Input, big bool) error {
	file := &element{LimitedReader: io.LimitedReader{R: in, N: in.Size}, big: big}
	if in.Size < 0 {
		file.N = 1 << 62
	}
	if err := load.Skip(file, headerSize); err != nil {
		return err
	}
	for {
		if ended, err := in.Ended(); ended || err != nil {
			return err
		}
		variable, err := file.next()
		switch {
		case err != nil:
		case variable.kind == miCompressed:
			err = readCompressed(l, variable)
		default:
			err = readArray(l, variable, "", 0)
		}
		if err == nil {
			err = file.finishChild()
		}
		if err != nil {
			return err
		}
	}
}

func readCompressed(l *load.Load, packed *element) error {
	most := load.MostDeflated(packed.N)
	inflater, err := zlib.NewReader(packed)
	if err != nil {
		return l.Damaged("compressed MATLAB", err)
	}
	in := l.Stream(l.Inflated("compressed MATLAB", inflater), -1)
	variable, err := (&element{LimitedReader: io.LimitedReader{R: in, N: most}, big: packed.big}).next()
	if err != nil {
		return err
	}
	before := len(l.Arrays)
	if err := readArray(l, variable, "", 0); err != nil {
		return err
	}
	if slices.ContainsFunc(l.Arrays[before:], func(a load.Array) bool { return a.Refusal == "" }) {
		_, err = io.Copy(io.Discard, l.Bounded(in)) // the checksum comes last
	}
	return err
}

// readArray adds one array. A struct's field is given its name; a variable has its own.
func readArray(l *load.Load, e *element, name string, depth int) error {
	if e.kind != miMatrix {
		return damaged("a variable is not an array")
	}
	if e.N == 0 && depth > 0 {
		return l.Add(load.Array{Name: name}, load.Aside("the array is empty"))
	}
	flags, err := nextIntegers[int64](l, e)
	if err != nil {
		return err
	}
	if len(flags) == 0 {
		return damaged("an array has no class")
	}
	class := flags[0] & 0xff
	var dims []int64
	if class != mxOpaque {
		if dims, err = nextIntegers[int64](l, e); err != nil {
			return err
		}
	}
	own, err := e.nextBytes()
	if err != nil {
		return err
	}
	if depth == 0 {
		if name = string(own); name == "" {
			return nil // MATLAB's own record of what its objects contain
		}
	}
	var a matrix.Matrix
	switch {
	case class == mxStruct && slices.Equal(dims, []int64{1, 1}) && depth < maxDepth:
		err = readFields(l, e, name, depth)
	case class == mxOpaque:
		err = refuseObject(e)
	case class < mxSparse || class > mxUint64:
		err = notNumbers(v5Classes[class])
	case flags[0]&flagComplex != 0:
		err = load.Complex()
	case class == mxSparse:
		a, err = readSparse(l, e, dims, flags[0]&flagLogical != 0)
	default:
		a, err = readDense(l, e, dims)
	}
	return l.Add(load.Array{Name: name, Matrix: a}, err)
}

func refuseObject(e *element) error {
	if _, err := e.nextBytes(); err != nil { // the object system, such as "MCOS"
		return err
	}
	class, err := e.nextBytes()
	if err != nil {
		return err
	}
	return notNumbers(string(class))
}

func readFields(l *load.Load, e *element, name string, depth int) error {
	width, err := nextIntegers[int32](l, e)
	if err != nil {
		return err
	}
	names, err := e.nextBytes()
	if err != nil {
		return err
	}
	if len(width) != 1 || width[0] < 0 || width[0] == 0 && len(names) > 0 {
		return damaged("a struct's field names have no length")
	}
	for padded := range slices.Chunk(names, max(int(width[0]), 1)) {
		field, _, _ := bytes.Cut(padded, []byte{0})
		value, err := e.next()
		if err != nil {
			return err
		}
		if err := readArray(l, value, name+"."+string(field), depth+1); err != nil {
			return err
		}
	}
	return fieldsOf(name)
}

func readDense(l *load.Load, e *element, dims []int64) (matrix.Matrix, error) {
	rows, cols, err := l.Shape(dims...)
	if err != nil {
		return nil, err
	}
	data, s, count, err := e.numbers()
	if err != nil {
		return nil, err
	}
	if count != int64(rows)*int64(cols) {
		return nil, load.Fail("a variable claims the shape %d×%d but holds %d numbers; the file is damaged", rows, cols, count)
	}
	return l.ReadDense(data, s, rows, cols, false)
}

func readSparse(l *load.Load, e *element, dims []int64, logical bool) (matrix.Matrix, error) {
	rows, cols, err := l.Shape(dims...)
	if err != nil {
		return nil, err
	}
	index, err := nextIntegers[int32](l, e)
	if err != nil {
		return nil, err
	}
	start, err := nextIntegers[int64](l, e)
	if err != nil {
		return nil, err
	}
	data, s, count, err := e.numbers()
	if err != nil {
		return nil, err
	}
	if logical && len(start) > 0 && count < start[len(start)-1] { // MATLAB stores bytes here and calls them doubles
		s, count = load.Scalar{Kind: 'b', Size: 1}, data.N
	}
	value, err := l.Floats(data, s, count)
	if err != nil {
		return nil, err
	}
	return l.Compressed(rows, cols, false, start, index, value)
}
