package text

import (
	"bytes"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/decimal"
)

// Number is decimal.Parse, and also takes Fortran's 1.5D+03.
func Number(b []byte) (v float64, n int) {
	v, n = decimal.Parse(b)
	if n == 0 || n+2 >= len(b) || b[n]|0x20 != 'd' || b[n+1] != '+' && b[n+1] != '-' {
		return v, n
	}
	_, digits := Whole(b[n+2:])
	return decimal.Parse(slices.Concat(b[:n], []byte{'e'}, b[n+1:n+2+digits]))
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
