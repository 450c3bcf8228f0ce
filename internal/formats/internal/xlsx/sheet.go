package xlsx

import (
	"strconv"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/table"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// maxColumns is the width of an Excel sheet.
const maxColumns = 1 << 14

// sheet is the reading of one sheet.
type sheet struct {
	*workbook
	builder  *table.Builder
	notation table.Notation // of numbers that are stored as text
	row      table.Row
	texts    []byte // holds the text of the row's cells

	// The open cell, whose text starts at from.
	kind, style       string
	from              int
	formula, phonetic bool
}

func (w *workbook) readSheet(part string, b *table.Builder) (load.Array, error) {
	s := &sheet{workbook: w, builder: b, notation: table.Notation{Decimal: '.'}}
	if w.Hints.Decimal != "" {
		s.notation = table.Notation{Decimal: w.Hints.Decimal[0], Sure: true}
	}
	if err := w.walk(part, visitor{s.start, s.end}); err != nil {
		return load.Array{}, err
	}
	return b.Finish()
}

func (s *sheet) start(name string, as attributes) error {
	switch name {
	case "row":
		return s.startRow(as.get("r"))
	case "c":
		s.kind, s.style, s.from, s.formula = as.get("t"), as.get("s"), len(s.texts), false
		j := len(s.row.Cells)
		if reference := as.get("r"); reference != "" {
			j = columnOf(reference)
		}
		if j < len(s.row.Cells) || j >= maxColumns {
			return load.Fail("the workbook is damaged: the cell %s in row %d is out of order", load.Quote(as.get("r")), s.row.Number)
		}
		s.row.Cells = append(s.row.Cells, make([]table.Cell, j-len(s.row.Cells))...)
	case "f":
		s.formula = true
	case "rPh":
		s.phonetic = true
	}
	return nil
}

// columnOf returns the column, counted from 0, of a reference like "AB12".
func columnOf(reference string) (j int) {
	for _, c := range []byte(reference) {
		if c |= 0x20; c < 'a' || c > 'z' || j > maxColumns {
			break
		}
		j = 26*j + int(c-'a') + 1
	}
	return j - 1
}

func (s *sheet) startRow(reference string) (err error) {
	number := s.row.Number + 1
	if reference != "" {
		if number, err = strconv.Atoi(reference); err != nil || number <= s.row.Number {
			return load.Fail("the workbook is damaged: the row %s is out of order", load.Quote(reference))
		}
	}
	if number > s.row.Number+1 {
		err = s.builder.Add(table.Row{}) // rows that are not stored are empty
	}
	s.row, s.texts, s.from = table.Row{Number: number, Cells: s.row.Cells[:0]}, s.texts[:0], 0
	return err
}

func (s *sheet) end(name string, content []byte) (err error) {
	switch name {
	case "v":
		s.texts, err = load.Append(s.Load, s.texts, content...)
	case "t":
		if !s.phonetic {
			s.texts, err = load.Append(s.Load, s.texts, unescape(content)...)
		}
	case "rPh":
		s.phonetic = false
	case "c":
		var c table.Cell
		if c, err = s.cell(s.texts[s.from:]); err == nil {
			s.row.Cells, err = load.Append(s.Load, s.row.Cells, c)
		}
	case "row":
		if skip := s.Hints.SkipRows; skip == nil || s.row.Number > *skip {
			err = s.builder.Add(s.row)
		}
	}
	return err
}

// parse classifies text. The first number in text that shows its decimal mark
// settles the mark for those that follow.
func (s *sheet) parse(value []byte) table.Cell {
	c := s.notation.Parse(value)
	if s.notation.Sure || c.Kind != table.Number && c.Kind != table.Ambiguous {
		return c
	}
	switch mark, _ := table.Evidence(c.Text); mark {
	case '?':
		c.Kind = table.Ambiguous
	case '.', ',':
		s.notation = table.Notation{Decimal: mark, Sure: true}
		return s.notation.Parse(value)
	}
	return c
}

// cell classifies the open cell, whose stored value is given.
func (s *sheet) cell(value []byte) (table.Cell, error) {
	switch {
	case s.formula && (len(value) == 0 && s.kind != "str" || s.stale && string(value) == "0"):
		// Libraries that write formulas leave out the result, or put 0 for it.
		return table.Cell{Kind: table.Uncomputed}, nil
	case len(value) == 0:
		return table.Cell{}, nil
	case s.kind == "s":
		i, err := strconv.Atoi(string(value))
		if err != nil || i < 0 || i >= len(s.stringEnds) {
			return table.Cell{}, load.Fail("the workbook is damaged: row %d refers to a string that is not there", s.row.Number)
		}
		from := 0
		if i > 0 {
			from = s.stringEnds[i-1]
		}
		return s.parse(s.strings[from:s.stringEnds[i]]), nil
	case s.kind == "str" || s.kind == "inlineStr":
		return s.parse(value), nil
	case s.kind == "e":
		return table.Cell{Kind: table.Missing, Text: value}, nil
	case s.kind == "d":
		return table.Cell{Kind: table.Text, Text: value}, nil
	}
	if style, err := strconv.Atoi(s.style); err == nil && 0 <= style && style < len(s.dateStyles) && s.dateStyles[style] {
		return table.Cell{Kind: table.Text, Text: append([]byte("the date "), value...)}, nil
	}
	if v, n := text.Number(value); n == len(value) {
		return table.Cell{Kind: table.Number, Value: v, Text: value}, nil
	}
	return s.parse(value), nil
}
