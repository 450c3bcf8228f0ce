package hdf5

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// Dims returns the shape of a dataset, slowest dimension first.
func (o *Object) Dims() ([]int64, error) {
	c := o.message(dataspaceMessage)
	version, rank := c.uint(1), c.uint(1)
	if c.take(2); version == 1 {
		c.take(4)
	}
	dims := make([]int64, rank)
	for i := range dims {
		dims[i] = int64(min(c.uint(8), math.MaxInt64))
	}
	if o.shared || c.short || version > 2 {
		return nil, ErrUnsupported
	}
	return dims, nil
}

// IsCompound reports whether a dataset's entries have several parts.
func (o *Object) IsCompound() bool { return o.message(datatypeMessage).uint(1)&15 == 6 }

// scalar returns the form of a dataset's entries, which must be plain integers or IEEE floats.
func (o *Object) scalar() (load.Scalar, error) {
	c := o.message(datatypeMessage)
	class, flags, size, offset, precision := c.uint(1)&15, c.uint(3), c.uint(4), c.uint(2), c.uint(2)
	s := load.Scalar{Size: int(size), BigEndian: flags&1 != 0}
	switch _, exponentBits := c.uint(1), c.uint(1); {
	case class == 0 && flags&8 != 0:
		s.Kind = 'i'
	case class == 0:
		s.Kind = 'u'
	case class == 1 && flags&0x40 == 0 && (size == 4 && exponentBits == 8 || size == 8 && exponentBits == 11):
		s.Kind = 'f'
	}
	if !s.Valid() || offset != 0 || precision != 8*size {
		return s, ErrUnsupported
	}
	return s, nil
}

// The classes of layout.
const (
	compact = iota
	contiguous
	chunked
)

type layout struct {
	class, address uint64
	chunk          []int64 // its shape
	data           []byte  // of a compact dataset
}

func (o *Object) layout() (at layout, err error) {
	c := o.message(layoutMessage)
	var rank uint64 // of a chunk, with the size of an entry as its last dimension
	version := c.uint(1)
	if version < 3 {
		rank, at.class = c.uint(1), c.uint(1)
		c.take(5)
	} else if at.class = c.uint(1); at.class == chunked {
		rank = c.uint(1)
	}
	if at.class != compact {
		at.address = c.uint(8)
	}
	for range rank {
		at.chunk = append(at.chunk, int64(c.uint(4)))
	}
	if at.class == compact && version < 3 {
		at.data = c.take(c.uint(4))
	} else if at.class == compact {
		at.data = c.take(c.uint(2))
	}
	if c.short || version > 3 || at.class > chunked || o.messages[externalMessage] != nil {
		return at, ErrUnsupported
	}
	return at, nil
}

// fillsWithZero reports whether entries that were never written are 0.
func (o *Object) fillsWithZero() bool {
	value := o.message(oldFillMessage)
	if o.messages[fillMessage] != nil {
		value = o.message(fillMessage)
		if version := value.uint(1); version < 3 {
			value.take(2)
		}
		value.take(1)
	}
	return !slices.ContainsFunc(value.take(value.uint(4)), func(b byte) bool { return b != 0 })
}

// Read checks that the file can hold a dataset of one or two dimensions, and then
// fills the zeros that allocate returns with its count entries, last dimension fastest.
func (o *Object) Read(allocate func(count int64) ([]float64, error)) error {
	dims, err := o.Dims()
	if err != nil {
		return err
	}
	s, err := o.scalar()
	if err != nil {
		return err
	}
	at, err := o.layout()
	if err != nil {
		return err
	}
	if len(dims) > 2 || !o.fillsWithZero() || at.class == chunked && len(at.chunk) != len(dims)+1 {
		return ErrUnsupported
	}
	shape := asMatrix(dims)
	if shape[0] > 0 && shape[1] > load.MostDeflated(o.file.r.Size())/shape[0] {
		return damaged("an array claims more entries than the file holds")
	}
	dst, err := allocate(shape[0] * shape[1])
	var r io.Reader = bytes.NewReader(at.data)
	switch {
	case err != nil || len(dst) == 0 || at.address == undefined:
		return err
	case at.class == chunked:
		return o.readChunks(dst, s, shape, at)
	case at.class == contiguous:
		if r, err = o.file.section(at.address, uint64(len(dst)*s.Size)); err != nil {
			return err
		}
	}
	return s.Read(o.file.l.Stream(r, -1), dst)
}

func asMatrix(dims []int64) [2]int64 {
	shape := [2]int64{1, 1}
	copy(shape[2-len(dims):], dims)
	return shape
}
