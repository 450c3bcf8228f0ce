// Package hdf5 reads the part of HDF5 that MATLAB writes: the structures of HDF5
// 1.6, numbers in up to two dimensions, and the deflate, shuffle and Fletcher
// filters. Whatever else it meets is ErrUnsupported, never a guess. The names
// are those of the HDF5 File Format Specification.
package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// ErrUnsupported marks a feature that this package does not read.
var ErrUnsupported = errors.New("unsupported HDF5 feature")

// undefined is the address of what has not been written.
const undefined = math.MaxUint64

func damaged(what string) error {
	return load.Fail("the file's HDF5 data is damaged or cut short: %s", what)
}

type file struct {
	l *load.Load
	r *io.SectionReader // from the base address on
	// ration is what may still be read of headers and trees. A sound file needs
	// each once; one whose pointers loop runs out.
	ration int64
}

// Open returns the root group of the HDF5 data that starts at base.
func Open(l *load.Load, r *io.SectionReader, base int64) (*Object, error) {
	f := &file{l, io.NewSectionReader(r, base, max(r.Size()-base, 0)), 2*r.Size() + 1<<16}
	c, err := f.at(0, 100)
	if err != nil {
		return nil, err
	}
	if string(c.take(8)) != "\x89HDF\r\n\x1a\n" {
		return nil, damaged("it has no signature")
	}
	version := c.uint(1)
	c.take(4)
	if offsets, lengths := c.uint(1), c.uint(1); version > 1 || offsets != 8 || lengths != 8 {
		return nil, ErrUnsupported
	}
	c.take(9 + 4*version + 4*8 + 8) // tree sizes, flags, four addresses, the root's name
	return f.object(c.uint(8))
}

// section returns size bytes at an address.
func (f *file) section(address, size uint64) (*io.SectionReader, error) {
	if end := uint64(f.r.Size()); address > end || size > end-address {
		return nil, damaged("an address lies past its end")
	}
	return io.NewSectionReader(f.r, int64(address), int64(size)), f.l.Err()
}

// at reads a structure.
func (f *file) at(address, size uint64) (*cursor, error) {
	r, err := f.section(address, size)
	if err != nil {
		return nil, err
	}
	if f.ration -= int64(size); f.ration < 0 || size > 16<<20 {
		return nil, damaged("its structures overlap")
	}
	c := &cursor{rest: make([]byte, size)}
	return c, load.Fill(r, c.rest)
}

// cursor reads the fields of a structure. Past its end they are zero, and short is set.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest, c.short = nil, true
		return nil
	}
	field := c.rest[:n]
	c.rest = c.rest[n:]
	return field
}

func (c *cursor) uint(size uint64) uint64 {
	var field [8]byte
	copy(field[:], c.take(size))
	return binary.LittleEndian.Uint64(field[:])
}

func padded(n uint64) uint64 { return (n + 7) &^ 7 }

func untilNul(b []byte) string {
	name, _, _ := bytes.Cut(b, []byte{0})
	return string(name)
}

// walkTree calls visit with the key and the address of each leaf of a version 1 B-tree.
func (f *file) walkTree(address, keySize, levels uint64, visit func(key *cursor, address uint64) error) error {
	const headerSize = 24
	c, err := f.at(address, headerSize)
	if err != nil {
		return err
	}
	signature, _, level, entries := c.take(4), c.uint(1), c.uint(1), c.uint(2)
	if string(signature) != "TREE" || level >= levels {
		return damaged("a tree is malformed")
	}
	if c, err = f.at(address+headerSize, entries*(keySize+8)); err != nil {
		return err
	}
	for range entries {
		key, child := &cursor{rest: c.take(keySize)}, c.uint(8)
		if level > 0 {
			err = f.walkTree(child, keySize, level, visit)
		} else {
			err = visit(key, child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// maxLevels is more than any tree of a real file has.
const maxLevels = 16
