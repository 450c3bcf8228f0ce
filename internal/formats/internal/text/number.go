package text

import (
	"bytes"
	"math"
	"strconv"
	"unsafe"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// Number parses the decimal number that starts b, correctly rounded, and returns
// its length: 0 if there is none, or if it is beyond the range of a float64. It
// takes Fortran's 1.5D+03, and no NaN, Inf or hexadecimal.
func Number(b []byte) (v float64, n int) {
	sign := 1.0
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		sign, n = float64(','-int(b[0])), 1 // the comma lies between the two in ASCII
	}
	var mantissa uint64
	first := n
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		mantissa = 10*mantissa + uint64(b[n]-'0')
	}
	digits, scale := n-first, 0
	if n < len(b) && b[n] == '.' {
		point := n
		for n++; n < len(b) && b[n]-'0' <= 9; n++ {
			mantissa = 10*mantissa + uint64(b[n]-'0')
		}
		scale = point + 1 - n
		digits -= scale
	}
	if digits == 0 {
		return 0, 0
	}
	fortran := false
	if n+1 < len(b) && (b[n]|0x20 == 'e' || b[n]|0x20 == 'd') {
		signed := b[n+1] == '-' || b[n+1] == '+'
		from := n + 1
		if signed {
			from++
		}
		if exponent, length := Whole(b[from:]); length > 0 && (signed || b[n]|0x20 == 'e') {
			if b[n+1] == '-' {
				exponent = -exponent
			}
			fortran, scale, n = b[n]|0x20 == 'd', scale+int(exponent), from+length
		}
	}
	// Both factors are exact, so one rounding gives the right answer (Clinger, 1990).
	if digits <= 19 && mantissa < 1<<53 && -22 <= scale && scale <= 22 {
		if scale < 0 {
			return sign * (float64(mantissa) / powersOfTen[-scale]), n
		}
		return sign * (float64(mantissa) * powersOfTen[scale]), n
	}
	spelled := b[:n]
	if fortran {
		spelled = bytes.Replace(bytes.ToLower(spelled), []byte("d"), []byte("e"), 1)
	}
	v, err := strconv.ParseFloat(unsafe.String(&spelled[0], n), 64) // keeps no reference to its text
	if err != nil {
		return 0, 0
	}
	return v, n
}

// Whole parses the digits that start b and returns their number. A value of 10¹⁷
// or more comes back as one that is at least as large as that.
func Whole(b []byte) (v int64, n int) {
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		v = 10*min(v, math.MaxInt64/20) + int64(b[n]-'0')
	}
	return v, n
}

// Blank reports whether c separates the words of a line.
func Blank(c byte) bool { return c == ' ' || c == '\t' }

// SkipBlanks returns b from its first word on.
func SkipBlanks(b []byte) []byte {
	for len(b) > 0 && Blank(b[0]) {
		b = b[1:]
	}
	return b
}

// Word returns the bytes of b before its first blank.
func Word(b []byte) []byte {
	if end := bytes.IndexAny(b, " \t"); end >= 0 {
		return b[:end]
	}
	return b
}

// After returns what follows the first n bytes of b and the blanks after them. If
// those bytes are not one whole word, ok is false.
func After(b []byte, n int) (rest []byte, ok bool) {
	return SkipBlanks(b[n:]), n > 0 && (n == len(b) || Blank(b[n]))
}
