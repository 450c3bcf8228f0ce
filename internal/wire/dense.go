package wire

import (
	"bytes"
	"strconv"

	"github.com/fracopt/fracopt/internal/decimal"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// The functions of this file take the text of one array, from [ to ], which need
// not be valid JSON. Their errors point into that array.

// notNumber is the error for a value at the start of text that decimal.ParseJSON does not take.
func notNumber(text []byte) error {
	if text[0] == '-' || text[0]-'0' <= 9 {
		return fault.At("", "%s is beyond the range of a 64-bit float", describe(text))
	}
	return fault.At("", "must be a finite number, not %s", describe(text))
}

// readList reads the flat array at text[at:] into dst, as far as there is room,
// and returns its length and the offset after it. A null entry reads as *null,
// if that is given.
func readList(dst []float64, text []byte, at int, null *float64) (n, end int, err error) {
	for at = skipSpace(text, at+1); text[at] != ']'; n++ {
		x, length := decimal.ParseJSON(text[at:])
		if length == 0 {
			if null == nil || !bytes.HasPrefix(text[at:], []byte("null")) {
				return 0, 0, fault.Under(index(n), notNumber(text[at:]))
			}
			x, length = *null, len("null")
		}
		if n < len(dst) {
			dst[n] = x
		}
		if at = nextEntry(text, at+length); at < 0 {
			return 0, 0, errSyntax
		}
	}
	return n, at + 1, nil
}

// nextEntry moves from the end of an entry to the next one or to the closing
// bracket. It returns −1 if neither follows as JSON demands.
func nextEntry(text []byte, at int) int {
	if at = skipSpace(text, at); at < len(text) && text[at] == ']' {
		return at
	}
	if at < len(text) && text[at] == ',' {
		if at = skipSpace(text, at+1); text[at] != ']' {
			return at
		}
	}
	return -1
}

// list reads a flat array of numbers.
func (l Limits) list(text []byte, null *float64) ([]float64, error) {
	most := 1 + bytes.Count(text, []byte(","))
	if err := l.reserve(8 * int64(most)); err != nil {
		return nil, err
	}
	list := make([]float64, most)
	n, end, err := readList(list, text, 0, null)
	if err == nil && end < len(text) {
		return nil, errSyntax
	}
	return list[:n], err
}

// nested reports whether an array's first entry is an array.
func nested(text []byte) bool { return text[skipSpace(text, 1)] == '[' }

// dense reads an array of rows, or a flat array as one column.
func (l Limits) dense(text []byte) (*matrix.Dense, error) {
	if !nested(text) {
		list, err := l.list(text, nil)
		if err != nil {
			return nil, err
		}
		return &matrix.Dense{Rows: len(list), Cols: 1, Data: list}, l.checkShape(len(list), 1)
	}
	rows := bytes.Count(text, []byte("[")) - 1
	cols, _, err := readList(nil, text, skipSpace(text, 1), nil)
	if err != nil {
		return nil, fault.Under("/0", err)
	}
	if err := l.checkShape(rows, cols); err != nil {
		return nil, err
	}
	if rows > len(text)/2/cols {
		// The text is too short for that shape, so some row is bad. Find it.
		return nil, readRows(text, cols, nil, func(int, int) {})
	}
	// Rows gather in a block so that each column gets a whole cache line at a time.
	blockRows := min(8, rows)
	if err := l.reserve(8 * int64(rows+blockRows) * int64(cols)); err != nil {
		return nil, err
	}
	d, block := matrix.NewDense(rows, cols), make([]float64, blockRows*cols)
	return d, readRows(text, cols, block, func(first, count int) {
		for j := range cols {
			for i := range count {
				d.Data[j*rows+first+i] = block[i*cols+j]
			}
		}
	})
}

// readRows reads rows of length cols into block, and calls flush with the
// first row and the count of them each time the block is full, and at the end.
func readRows(text []byte, cols int, block []float64, flush func(first, count int)) error {
	first, count, at := 0, 0, skipSpace(text, 1)
	for text[at] != ']' {
		if text[at] != '[' {
			return fault.At(index(first+count), "must be a row, an array of %d numbers, not %s", cols, describe(text[at:]))
		}
		n, end, err := readList(block[count*cols:], text, at, nil)
		if err != nil {
			return fault.Under(index(first+count), err)
		}
		if n != cols {
			return fault.At(index(first+count), "the rows differ in length: this one has %d entries and the first has %d", n, cols)
		}
		if at = nextEntry(text, end); at < 0 {
			return errSyntax
		}
		if count++; count*cols >= len(block) || text[at] == ']' {
			flush(first, count)
			first, count = first+count, 0
		}
	}
	if at+1 < len(text) {
		return errSyntax
	}
	return nil
}

func index(i int) string { return "/" + strconv.Itoa(i) }
