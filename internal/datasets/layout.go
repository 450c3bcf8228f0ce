package datasets

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
	"unsafe"

	"github.com/fracopt/fracopt/internal/matrix"
)

// A blob holds the matrices of one data set as they lie in memory, so that a
// worker maps them and parses nothing. All numbers are little-endian.
//
//	preamble     the magic, the version and the number of matrices
//	descriptors  one for each matrix
//	matrices     each at a multiple of 64 bytes: the values (float64) column by
//	             column, then, if it is sparse, the columns' starts (int64) and
//	             the values' rows (int32)
const (
	blobMagic   = "FRACOPT\x00"
	blobVersion = 1
	alignment   = 64

	// chunk is how many bytes are handled between two looks at the context.
	chunk = 4 << 20
)

type preamble struct {
	Magic          [8]byte
	Version, Count uint32
}

// descriptor places one matrix. It is sparse if Stored < Rows·Cols.
type descriptor struct {
	Rows, Cols, Stored, Offset int64
	CRC32C                     uint32
	_                          uint32
}

// errDamaged marks a blob that is not what was written.
var errDamaged = errors.New("the stored matrix is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// storedBytes is the size of a matrix, in a blob and in memory.
func storedBytes(rows, cols, stored int64) int64 {
	if stored == rows*cols {
		return 8 * stored
	}
	return 12*stored + 8*(cols+1)
}

func sizeOf(a matrix.Matrix) int64 {
	rows, cols := a.Dims()
	return storedBytes(int64(rows), int64(cols), int64(a.Stored()))
}

// writeBlob writes matrices to an empty file.
func writeBlob(ctx context.Context, file *os.File, matrices []matrix.Matrix) error {
	head := preamble{[8]byte([]byte(blobMagic)), blobVersion, uint32(len(matrices))}
	descriptors := make([]descriptor, len(matrices))
	end := int64(binary.Size(head) + binary.Size(descriptors))
	for i, a := range matrices {
		offset, sum := (end+alignment-1)/alignment*alignment, crc32.New(castagnoli)
		if err := writeMatrix(ctx, io.MultiWriter(sum, io.NewOffsetWriter(file, offset)), a); err != nil {
			return err
		}
		rows, cols := a.Dims()
		descriptors[i] = descriptor{Rows: int64(rows), Cols: int64(cols), Stored: int64(a.Stored()), Offset: offset, CRC32C: sum.Sum32()}
		end = offset + sizeOf(a)
	}
	return errors.Join(binary.Write(file, binary.LittleEndian, head), binary.Write(file, binary.LittleEndian, descriptors))
}

//nolint:errcheck // A bufio.Writer keeps its first error for Flush.
func writeMatrix(ctx context.Context, w io.Writer, a matrix.Matrix) error {
	out := bufio.NewWriterSize(chunked{ctx, w}, 256<<10)
	rows, cols := a.Dims()
	for j := range cols {
		out.Write(cast[byte](a.Column(j).Value))
	}
	if a.Stored() < rows*cols {
		start := []int64{0}
		out.Write(cast[byte](start))
		for j := range cols {
			start[0] += int64(len(a.Column(j).Value))
			out.Write(cast[byte](start))
		}
		for j := range cols {
			out.Write(cast[byte](a.Column(j).Index))
		}
	}
	return out.Flush()
}

// readBlob returns matrix i of a blob as a view of its bytes, which must be
// aligned to 8. The kernels trust indices, so it checks those as well as the
// checksum. That costs one pass, which also brings mapped pages into memory.
func readBlob(ctx context.Context, blob []byte, i int) (matrix.Matrix, error) {
	d, err := readDescriptor(blob, i)
	if err != nil {
		return nil, err
	}
	data, sum := blob[d.Offset:][:storedBytes(d.Rows, d.Cols, d.Stored)], crc32.New(castagnoli)
	if _, err := (chunked{ctx, sum}).Write(data); err != nil {
		return nil, err
	}
	if sum.Sum32() != d.CRC32C {
		return nil, fmt.Errorf("%w: its checksum is wrong", errDamaged)
	}
	values, rest := cast[float64](data[:8*d.Stored]), data[8*d.Stored:]
	if len(rest) == 0 {
		return &matrix.Dense{Rows: int(d.Rows), Cols: int(d.Cols), Data: values}, nil
	}
	s := &matrix.CSC{
		Rows: int(d.Rows), Cols: int(d.Cols), Value: values,
		Start: cast[int64](rest[:8*(d.Cols+1)]), Index: cast[int32](rest[8*(d.Cols+1):]),
	}
	return s, checkIndices(ctx, s)
}

// readDescriptor returns a descriptor whose matrix lies within the blob.
func readDescriptor(blob []byte, i int) (d descriptor, err error) {
	var head preamble
	at, err := binary.Decode(blob, binary.LittleEndian, &head)
	if err != nil || string(head.Magic[:]) != blobMagic {
		return d, fmt.Errorf("%w: it does not start as one", errDamaged)
	}
	if head.Version != blobVersion {
		return d, fmt.Errorf("the stored matrix has format %d, and this server reads only format %d", head.Version, blobVersion)
	}
	size := int64(len(blob))
	_, err = binary.Decode(blob[min(at+i*binary.Size(d), len(blob)):], binary.LittleEndian, &d)
	if err != nil || i >= int(head.Count) ||
		min(d.Rows, d.Cols) < 1 || max(d.Rows, d.Cols) > math.MaxInt32 ||
		d.Stored < 0 || d.Stored > min(d.Rows*d.Cols, size) ||
		d.Offset < 0 || d.Offset%alignment != 0 || d.Offset > size-storedBytes(d.Rows, d.Cols, d.Stored) {
		return d, fmt.Errorf("%w: it is cut short, or its shape is wrong", errDamaged)
	}
	return d, nil
}

func checkIndices(ctx context.Context, s *matrix.CSC) error {
	if s.Start[0] != 0 || s.Start[s.Cols] != int64(len(s.Index)) || !slices.IsSorted(s.Start) {
		return fmt.Errorf("%w: its columns overlap", errDamaged)
	}
	for j := range s.Cols {
		if s.Start[j]/chunk != s.Start[j+1]/chunk && ctx.Err() != nil {
			return ctx.Err()
		}
		last := int32(-1)
		for _, i := range s.Column(j).Index {
			if i <= last || int(i) >= s.Rows {
				return fmt.Errorf("%w: column %d has a row out of place", errDamaged, j)
			}
			last = i
		}
	}
	return nil
}

// cast views a slice's memory as another type. It never returns nil.
func cast[To, From byte | int32 | int64 | float64](s []From) []To {
	if len(s) == 0 {
		return []To{}
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&s[0])), uintptr(len(s))*unsafe.Sizeof(s[0])/unsafe.Sizeof(To(0)))
}

// chunked is a Writer that stops soon after its context ends.
type chunked struct {
	ctx context.Context
	to  io.Writer
}

func (c chunked) Write(p []byte) (written int, err error) {
	for part := range slices.Chunk(p, chunk) {
		if err := c.ctx.Err(); err != nil {
			return written, err
		}
		n, err := c.to.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
