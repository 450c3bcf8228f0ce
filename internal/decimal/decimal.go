// Package decimal reads decimal numbers from text in one pass, for the readers
// of large matrices. It gives exactly what strconv.ParseFloat gives, sooner.
package decimal

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"unsafe"
)

// Parse reads the number that starts b, correctly rounded, and returns its
// length: 0 if there is none, or if it is beyond the range of a float64. A
// number is [sign] digits [. digits] [e [sign] digits], with a digit on at
// least one side of the point. There is no NaN, Inf or hexadecimal.
func Parse(b []byte) (v float64, n int) { return parse(b, false) }

// ParseJSON is Parse for JSON's numbers alone, which have no plus sign, no
// leading zero, and a digit on each side of a point.
func ParseJSON(b []byte) (v float64, n int) { return parse(b, true) }

func parse(b []byte, strict bool) (v float64, n int) {
	if len(b) == 0 {
		return 0, 0
	}
	// Signs come at random, so they are read without a branch.
	var sign uint64
	if b[0] == '-' {
		sign = 1
	}
	if n = int(sign); b[0] == '+' {
		n = 1
	}
	var mantissa uint64
	first, scale := n, 0
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		mantissa = 10*mantissa + uint64(b[n]-'0')
	}
	digits := n - first
	if strict && (digits == 0 || b[0] == '+' || digits > 1 && b[first] == '0') {
		return 0, 0
	}
	if n < len(b) && b[n] == '.' {
		point := n
		mantissa, n = fraction(b, n+1, mantissa)
		if scale = point + 1 - n; strict && scale == 0 {
			return 0, 0
		}
		digits -= scale
	}
	if digits == 0 {
		return 0, 0
	}
	if n+1 < len(b) && b[n]|0x20 == 'e' {
		power, length := exponent(b[n+1:])
		if length > 0 {
			scale, n = scale+power, n+1+length
		}
	}
	for i := first; digits > 19 && i < n && (b[i] == '0' || b[i] == '.'); i++ {
		if b[i] == '0' {
			digits-- // A leading zero has not overflowed the mantissa.
		}
	}
	if digits <= 19 {
		if v, ok := scaled(mantissa, scale); ok {
			return math.Float64frombits(math.Float64bits(v) | sign<<63), n
		}
	}
	v, err := strconv.ParseFloat(unsafe.String(&b[0], n), 64) // It keeps no reference to its text.
	if err != nil {
		return 0, 0
	}
	return v, n
}

var wholePowers = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// fraction appends the digits at b[n:] to mantissa, up to eight in one step.
func fraction(b []byte, n int, mantissa uint64) (uint64, int) {
	for n+8 <= len(b) {
		word := binary.LittleEndian.Uint64(b[n:]) ^ 0x3030303030303030
		// A byte that is no digit has its top bit set, at once or after adding 0x76.
		count := bits.TrailingZeros64((word|(word+0x7676767676767676))&0x8080808080808080) / 8
		word <<= uint(64 - 8*count)
		word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
		word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
		mantissa = mantissa*wholePowers[count] + word*(10000<<32+1)>>32
		if count < 8 {
			return mantissa, n + count
		}
		n += 8
	}
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		mantissa = 10*mantissa + uint64(b[n]-'0')
	}
	return mantissa, n
}

// exponent reads the signed digits that start b, which is not empty. A huge value is capped.
func exponent(b []byte) (power, n int) {
	if b[0] == '-' || b[0] == '+' {
		n = 1
	}
	first := n
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		power = 10*min(power, 1e8) + int(b[n]-'0')
	}
	switch {
	case n == first:
		return 0, 0
	case b[0] == '-':
		return -power, n
	}
	return power, n
}

// Within this range of scales every product is a normal float64.
const mostScale = 280

// powers[mostScale+q] is the leading 64 bits of 10^q, rounded down.
var powers = func() (table [2*mostScale + 1]uint64) {
	power, ten := big.NewInt(1), big.NewInt(10)
	for q := range mostScale + 1 {
		length := uint(power.BitLen())
		inverse := new(big.Int).Lsh(big.NewInt(1), length+63)
		table[mostScale-q] = inverse.Quo(inverse, power).Uint64()
		leading := new(big.Int).Lsh(power, 64)
		table[mostScale+q] = leading.Rsh(leading, length).Uint64()
		power.Mul(power, ten)
	}
	return table
}()

// scaled returns mantissa·10^scale, correctly rounded, by the method of Eisel
// and Lemire. It gives up on the one product in a thousand that lies too near
// the middle of two floats for 64 bits of the power to decide.
func scaled(mantissa uint64, scale int) (v float64, ok bool) {
	if mantissa == 0 {
		return 0, true
	}
	if scale < -mostScale || scale > mostScale {
		return 0, false
	}
	zeros := bits.LeadingZeros64(mantissa)
	// The true product lies in [high, high+2), in units of 2⁶⁴.
	high, _ := bits.Mul64(mantissa<<uint(zeros), powers[mostScale+scale])
	top := high >> 63
	spare := (10 + top) & 63 // the bits below the 53 that are kept
	half := uint64(1) << ((spare - 1) & 63)
	if rest := high & (2*half - 1); half-rest <= 1 {
		return 0, false
	}
	kept := (high>>((spare-1)&63) + 1) >> 1
	// 217706/2¹⁶ is log₂10. The leading bit of kept, and any carry, add to the exponent.
	biased := uint64(217706*scale>>16+1023+62-zeros) + top
	return math.Float64frombits(biased<<52 + kept), true
}
