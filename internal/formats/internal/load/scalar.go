package load

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
)

// Scalar is a binary form of a number.
type Scalar struct {
	// Kind is 'f' for floats, 'i' and 'u' for integers and 'b' for booleans.
	Kind byte
	// Size is 1, 2, 4 or 8 bytes, or 12 or 16 for the long double of x86.
	Size      int
	BigEndian bool
}

// Valid reports whether Decode knows the form.
func (s Scalar) Valid() bool {
	switch s.Kind {
	case 'f':
		return s.Size == 2 || s.Size == 4 || s.Size == 8 || s.Size == 12 || s.Size == 16
	case 'i', 'u':
		return s.Size == 1 || s.Size == 2 || s.Size == 4 || s.Size == 8
	}
	return s.Kind == 'b' && s.Size == 1
}

// Decode converts the first len(dst) numbers of raw, which it may overwrite.
func (s Scalar) Decode(dst []float64, raw []byte) error {
	le := binary.LittleEndian
	if s.BigEndian {
		for i := range dst {
			slices.Reverse(raw[i*s.Size : (i+1)*s.Size])
		}
	}
	switch {
	case s.Kind == 'f' && s.Size == 8:
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(raw[8*i:]))
		}
	case s.Kind == 'f' && s.Size == 4:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(le.Uint32(raw[4*i:])))
		}
	case s.Kind == 'f' && s.Size == 2:
		for i := range dst {
			dst[i] = half(le.Uint16(raw[2*i:]))
		}
	case s.Kind == 'f':
		for i := range dst {
			var ok bool
			if dst[i], ok = extended(raw[i*s.Size : (i+1)*s.Size]); !ok {
				return Refuse("the array's long doubles are not those of x86, or are beyond the range of a float64; convert them with astype(float)")
			}
		}
	case s.Kind == 'b':
		for i := range dst {
			dst[i] = float64(min(raw[i], 1))
		}
	default:
		for i := range dst {
			dst[i] = s.integer(raw[i*s.Size:])
		}
	}
	return nil
}

func (s Scalar) integer(raw []byte) float64 {
	var bits uint64
	switch s.Size {
	case 1:
		bits = uint64(raw[0])
	case 2:
		bits = uint64(binary.LittleEndian.Uint16(raw))
	case 4:
		bits = uint64(binary.LittleEndian.Uint32(raw))
	default:
		bits = binary.LittleEndian.Uint64(raw)
	}
	if s.Kind == 'u' {
		return float64(bits)
	}
	spare := 64 - 8*s.Size
	return float64(int64(bits<<spare) >> spare)
}

// half converts an IEEE 754 binary16.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// extended converts the padded 80-bit float of x86. NumPy gives the binary128 of
// ARM the same name: read as the former, such a number is malformed, far outside
// the range of a float64, or a zero whose padding is an exponent. Those are not ok.
func extended(raw []byte) (v float64, ok bool) {
	const bias, top = 16383, 0x7fff
	le := binary.LittleEndian
	mantissa, exponent := le.Uint64(raw), int(le.Uint16(raw[8:])&top)
	inRange := func(exponent int) bool { return bias-1100 < exponent && exponent < bias+1100 }
	if mantissa == 0 && exponent == 0 {
		return 0, len(raw) < 16 || !inRange(int(le.Uint16(raw[14:])&top))
	}
	v = math.Ldexp(float64(mantissa), exponent-bias-63)
	if exponent == top && mantissa<<1 != 0 {
		v = math.NaN()
	}
	return v * (1 - 2*float64(raw[9]>>7)), mantissa>>63 == 1 && (inRange(exponent) || exponent == top)
}

// chunk is the number of values that are decoded at a time: they stay in the cache.
const chunk = 1 << 13

// Read fills dst from r.
func (s Scalar) Read(r io.Reader, dst []float64) error {
	raw := make([]byte, min(len(dst), chunk)*s.Size)
	for part := range slices.Chunk(dst, chunk) {
		if err := Fill(r, raw[:len(part)*s.Size]); err != nil {
			return err
		}
		if err := s.Decode(part, raw); err != nil {
			return err
		}
	}
	return nil
}

// Floats reads n numbers.
func (l *Load) Floats(r io.Reader, s Scalar, n int64) ([]float64, error) {
	values, err := Make[float64](l, n)
	if err != nil {
		return nil, err
	}
	return values, s.Read(r, values)
}

// Integers reads n numbers that must be whole and fit in T.
func Integers[T int32 | int64](l *Load, r io.Reader, s Scalar, n int64) ([]T, error) {
	whole, err := Make[T](l, n)
	if err != nil {
		return nil, err
	}
	values := make([]float64, min(n, chunk))
	for part := range slices.Chunk(whole, chunk) {
		if err := s.Read(r, values[:len(part)]); err != nil {
			return nil, err
		}
		if err := ToIntegers(part, values); err != nil {
			return nil, err
		}
	}
	return whole, nil
}

// ToIntegers converts the first len(dst) values, which must be whole and fit in T.
func ToIntegers[T int32 | int64](dst []T, values []float64) error {
	for i, v := range values[:len(dst)] {
		if dst[i] = T(v); float64(dst[i]) != v {
			return Fail("the file is damaged: it has %v where a size or a position should be", v)
		}
	}
	return nil
}

// ReadDense reads a matrix that is stored by rows or by columns. Beyond the
// result it needs at most 16 MiB.
func (l *Load) ReadDense(r io.Reader, s Scalar, rows, cols int, byRows bool) (*matrix.Dense, error) {
	d, err := l.Dense(rows, cols)
	if err != nil {
		return nil, err
	}
	if !byRows || rows == 1 || cols == 1 {
		return d, s.Read(r, d.Data)
	}
	block, err := Make[float64](l, int64(min(len(d.Data), BlockRows*cols, 2<<20)))
	if err != nil {
		return nil, err
	}
	defer Free(l, block)
	for done := 0; done < len(d.Data); done += len(block) {
		part := block[:min(len(block), len(d.Data)-done)]
		if err := s.Read(r, part); err != nil {
			return nil, err
		}
		SetByRows(d, done, part)
	}
	return d, nil
}

// BlockRows rows fill a page of memory in each column, which is what makes
// SetByRows fast.
const BlockRows = 512

// SetByRows stores a run of the entries of d, which are numbered row by row from first.
func SetByRows(d *matrix.Dense, first int, values []float64) {
	for len(values) > 0 {
		i, j := first/d.Cols, first%d.Cols
		height, width := min(len(values)/d.Cols, BlockRows), d.Cols
		if j > 0 || height == 0 {
			height, width = 1, min(d.Cols-j, len(values))
		}
		// Tiles of 8×8 use each cache line that they touch in full.
		for left := 0; left < width; left += 8 {
			for top := 0; top < height; top += 8 {
				for c := left; c < min(left+8, width); c++ {
					column := d.Data[(j+c)*d.Rows+i+top:][:min(8, height-top)]
					for k := range column {
						column[k] = values[(top+k)*width+c]
					}
				}
			}
		}
		first, values = first+height*width, values[height*width:]
	}
}
