package table

import (
	"bytes"
	"math"
	"slices"
)

// Row is one line of a table.
type Row struct {
	// Number is the line or the row that a user's editor shows, counted from 1.
	Number int
	Cells  []Cell

	afterGap bool // an empty row precedes it
}

// clone copies a row whose cells have so many bytes of text.
func (r Row) clone(textSize int) Row {
	texts := make([]byte, 0, textSize)
	r.Cells = slices.Clone(r.Cells)
	for j, c := range r.Cells {
		texts = append(texts, c.Text...)
		r.Cells[j].Text = texts[len(texts)-len(c.Text):]
	}
	return r
}

// at returns cell j, which is empty past the row's end.
func (r Row) at(j int) Cell {
	if j < len(r.Cells) {
		return r.Cells[j]
	}
	return Cell{}
}

// extent is the number of cells up to the last that is not empty.
func (r Row) extent() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1].Kind == Empty {
		n--
	}
	return n
}

func (r Row) count(kind Kind) (n int) {
	for _, c := range r.Cells {
		if c.Kind == kind {
			n++
		}
	}
	return n
}

func (r Row) filled() int { return len(r.Cells) - r.count(Empty) }

// distinct counts the different texts of the cells that are not empty.
func (r Row) distinct() int {
	texts := map[string]bool{}
	for _, c := range r.Cells {
		texts[string(c.Text)] = true
	}
	delete(texts, "")
	return len(texts)
}

// numbers returns the values of the row's numbers.
func (r Row) numbers() (values []float64) {
	for _, c := range r.Cells {
		if c.Kind == Number {
			values = append(values, c.Value)
		}
	}
	return values
}

// marked reports whether the row starts with the # or % of a comment, and whether
// it surely is one. Otherwise it has numbers after what may be a label, like #12,
// or the #### of a cell that was too narrow.
func (r Row) marked() (marked, surely bool) {
	c := r.at(0)
	if c.Kind != Text || c.Quoted || c.Text[0] != '#' && c.Text[0] != '%' {
		return false, false
	}
	rest := bytes.TrimLeft(c.Text, "#%")
	switch {
	case r.count(Number) == 0:
		return true, true
	case len(rest) == 0:
		return len(c.Text) < 3, len(c.Text) < 3
	}
	return true, rest[0] == ' '
}

// quotesFirst reports whether the row starts as R writes one, with its name in quotes.
func (r Row) quotesFirst() bool { return r.at(0).Quoted && len(r.Cells) > 1 && !r.at(1).Quoted }

// quotesCount reports whether that name is a whole number.
func (r Row) quotesCount() bool {
	return r.quotesFirst() && r.Cells[0].Kind == Number && !r.Cells[0].fractional()
}

// quotesAll reports whether the row is written as R writes names: all in quotes,
// which no comma calls for.
func (r Row) quotesAll() bool {
	return !slices.ContainsFunc(r.Cells, func(c Cell) bool { return c.Kind != Empty && (!c.Quoted || bytes.ContainsRune(c.Text, ',')) })
}

// quotesValue reports whether the row has a number in quotes that is not its name.
func (r Row) quotesValue() bool {
	cells := r.Cells
	if r.quotesFirst() {
		cells = cells[1:]
	}
	return slices.ContainsFunc(cells, func(c Cell) bool { return c.Quoted && c.Kind != Text })
}

// fractional reports whether a number is, or is written as, more than an integer.
func (c Cell) fractional() bool {
	return c.Kind == Number && (c.Value != math.Trunc(c.Value) || bytes.ContainsAny(c.Text, ".,"))
}

// countsFrom reports whether values are start, start+1, and so on.
func countsFrom(values []float64, start float64) bool {
	for i, v := range values {
		if v != start+float64(i) {
			return false
		}
	}
	return len(values) > 0
}

// years reports whether values could be the years above a table's columns.
func years(values []float64) bool {
	for i, v := range values {
		if v != math.Trunc(v) || v < 1800 || v > 2200 || i > 0 && (v == values[i-1] || v > values[i-1] != (values[1] > values[0])) {
			return false
		}
	}
	return len(values) >= 2
}

// scale reports whether values rise or fall in even steps, as wavelengths or hours do.
func scale(values []float64) bool {
	if len(values) < 5 || values[0] == values[1] {
		return false
	}
	step := values[1] - values[0]
	for i := 2; i < len(values); i++ {
		if math.Abs(values[i]-values[i-1]-step) > 0.05*math.Abs(step) {
			return false
		}
	}
	return true
}
