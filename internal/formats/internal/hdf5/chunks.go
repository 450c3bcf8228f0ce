package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// The filters that can be undone.
const (
	deflate = iota + 1
	shuffle
	fletcher32
)

// filters returns a dataset's filters in the order that they were applied.
func (o *Object) filters() (ids []uint64, err error) {
	c := o.message(filtersMessage)
	version, count := c.uint(1), c.uint(1)
	if version == 1 {
		c.take(6)
	}
	for range count {
		var name uint64
		id := c.uint(2)
		if version == 1 {
			name = c.uint(2)
		}
		_, values := c.uint(2), c.uint(2)
		if version == 1 {
			values += values % 2
		}
		c.take(padded(name) + 4*values)
		if c.short || id < deflate || id > fletcher32 || slices.Contains(ids, id) {
			return nil, ErrUnsupported
		}
		ids = append(ids, id)
	}
	return ids, nil
}

// unpacker undoes the filters on one chunk after another, between two buffers.
type unpacker struct {
	l           *load.Load
	filters     []uint64
	entrySize   int
	data, spare []byte
	inflater    io.ReadCloser
}

func (o *Object) readChunks(dst []float64, s load.Scalar, shape [2]int64, at layout) (err error) {
	f, rank := o.file, len(at.chunk)-1
	u := unpacker{l: f.l, entrySize: s.Size}
	if u.filters, err = o.filters(); err != nil {
		return err
	}
	tile := asMatrix(at.chunk[:rank])
	if tile[0] == 0 || tile[1] == 0 || tile[1] > min(1<<32, load.MostDeflated(f.r.Size()))/tile[0]/int64(s.Size) {
		return damaged("a chunk has an impossible shape")
	}
	size := tile[0] * tile[1] * int64(s.Size)
	room := size + size/8 + 1024 // deflate can make data longer
	buffers, err := load.Make[byte](f.l, 2*room)
	if err != nil {
		return err
	}
	defer load.Free(f.l, buffers)
	u.data, u.spare = buffers[:0:room], buffers[room:room]
	previous := [2]int64{-1, -1}
	return f.walkTree(at.address, uint64(8+8*(rank+1)), maxLevels, func(key *cursor, address uint64) error {
		stored, skipped := key.uint(4), key.uint(4)
		var corner [2]int64
		for axis := 2 - rank; axis < 2; axis++ {
			corner[axis] = int64(key.uint(8))
			if corner[axis] < 0 || corner[axis] >= shape[axis] || corner[axis]%tile[axis] != 0 {
				return damaged("a chunk lies outside its array")
			}
		}
		if slices.Compare(corner[:], previous[:]) <= 0 || stored > uint64(room) {
			return damaged("a chunk is out of order, or too long")
		}
		previous = corner
		r, err := f.section(address, stored)
		if err == nil {
			err = u.unpack(r, skipped)
		}
		if err == nil && int64(len(u.data)) != size {
			err = damaged("a chunk has the wrong length")
		}
		for i := int64(0); err == nil && i < min(tile[0], shape[0]-corner[0]); i++ {
			row := dst[(corner[0]+i)*shape[1]:][:shape[1]]
			err = s.Decode(row[corner[1]:min(corner[1]+tile[1], shape[1])], u.data[i*tile[1]*int64(s.Size):])
		}
		return err
	})
}

// unpack leaves a chunk's entries in u.data. Bit i of skipped is set if filter i was not applied.
func (u *unpacker) unpack(r *io.SectionReader, skipped uint64) error {
	u.data = u.data[:r.Size()]
	if err := load.Fill(r, u.data); err != nil {
		return err
	}
	for i, id := range slices.Backward(u.filters) {
		switch {
		case skipped>>i&1 != 0:
		case id == deflate:
			if err := u.inflate(); err != nil {
				return u.l.Damaged("compressed HDF5", err)
			}
		case id == shuffle:
			u.unshuffle()
		case !checksumHolds(u.data):
			return damaged("a chunk fails its checksum")
		default:
			u.data = u.data[:len(u.data)-4]
		}
	}
	return nil
}

func (u *unpacker) inflate() (err error) {
	if u.inflater == nil {
		u.inflater, err = zlib.NewReader(bytes.NewReader(u.data))
	} else {
		err = u.inflater.(zlib.Resetter).Reset(bytes.NewReader(u.data), nil)
	}
	if err != nil {
		return err
	}
	n, err := io.ReadFull(u.l.Inflated("compressed HDF5", u.inflater), u.spare[:cap(u.spare)])
	u.data, u.spare = u.spare[:n], u.data
	if errors.Is(err, io.ErrUnexpectedEOF) { // the buffer is longer than a chunk
		return nil
	}
	return err
}

// unshuffle regroups the first bytes of all entries, their second bytes, and so on.
func (u *unpacker) unshuffle() {
	count, entries := len(u.data)/u.entrySize, u.spare[:len(u.data)]
	for b := range u.entrySize {
		for i, v := range u.data[b*count : (b+1)*count] {
			entries[i*u.entrySize+b] = v
		}
	}
	copy(entries[count*u.entrySize:], u.data[count*u.entrySize:])
	u.data, u.spare = entries, u.data
}

// checksumHolds checks the Fletcher sums of big-endian words that end a chunk.
// HDF5 before 1.6.3 stored each with its bytes swapped.
func checksumHolds(chunk []byte) bool {
	if len(chunk) < 4 {
		return false
	}
	const modulus = 1<<16 - 1
	var low, high uint32
	for word := range slices.Chunk(chunk[:len(chunk)-4], 2) {
		if low += uint32(word[0]) << 8; len(word) == 2 {
			low += uint32(word[1])
		}
		low %= modulus
		high = (high + low) % modulus
	}
	first, second := binary.LittleEndian.Uint16(chunk[len(chunk)-4:]), binary.LittleEndian.Uint16(chunk[len(chunk)-2:])
	equal := func(a, b uint16) bool { return uint32(a)%modulus == low && uint32(b)%modulus == high }
	return equal(first, second) || equal(bits.ReverseBytes16(first), bits.ReverseBytes16(second))
}
