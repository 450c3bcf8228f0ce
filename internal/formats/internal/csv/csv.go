// Package csv reads tables of text whose cells are separated by commas,
// semicolons, tabs, bars or spaces.
package csv

import (
	"bytes"
	"cmp"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/table"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// Read adds the table that lines hold.
func Read(l *load.Load, lines *text.Lines) error {
	b := table.NewBuilder(l)
	a, err := read(l, lines, b)
	a.Name = load.Unnamed
	l.Warnings = append(l.Warnings, b.Warnings...)
	return l.Add(a, err)
}

func read(l *load.Load, lines *text.Lines, b *table.Builder) (a load.Array, err error) {
	d, err := findDialect(l, lines)
	if err != nil {
		return a, err
	}
	s := splitter{l: l, dialect: d, more: lines.Next}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		slot, err := b.Slot()
		if err != nil {
			return a, err
		}
		if slot != nil && d.plainRow(slot, line) {
			b.Commit()
			continue
		}
		if bytes.HasPrefix(line, []byte("```")) { // the fence around a table copied from Markdown
			continue
		}
		row := table.Row{Number: lines.Number}
		if len(line) > 0 {
			row.Cells, err = s.split(line, row.Number)
		}
		if err == nil {
			err = b.Add(row)
		}
		if err != nil {
			return a, cmp.Or(lines.Err(), err)
		}
	}
	if err := lines.Err(); err != nil {
		return a, err
	}
	return b.Finish()
}

// plainRow is the fast path: it fills row if the line is just so many bare numbers.
func (d dialect) plainRow(row []float64, line []byte) bool {
	if d.Decimal != '.' {
		return false
	}
	for j := range row {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && d.delimiter == ' ') {
			line = line[1:]
		}
		v, n := text.Number(line)
		if n == 0 || n < len(line) && line[n] != d.delimiter {
			return false
		}
		row[j], line = v, line[min(n+1, len(line)):]
	}
	return len(text.SkipBlanks(line)) == 0
}

// splitter cuts lines into cells, with the quoting of RFC 4180.
type splitter struct {
	l *load.Load
	dialect
	// more returns the next line, for a quoted cell that goes on.
	more func() ([]byte, bool)

	cells []table.Cell
	texts []byte // holds the cells' text, which must outlive the line
}

// maxQuotedLines bounds the lines of one cell, so that a stray quote is found soon.
const maxQuotedLines = 100

// split returns the cells of a row, valid until the next call.
func (s *splitter) split(line []byte, number int) (cells []table.Cell, err error) {
	s.cells, s.texts = s.cells[:0], s.texts[:0]
	comment := len(line) > 0 && (line[0] == '#' || line[0] == '%')
	for more := true; more; {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.delimiter != '\t') {
			line = line[1:]
		}
		if s.delimiter == ' ' && len(line) == 0 {
			break
		}
		from := len(s.texts)
		quoted := !comment && len(line) > 0 && line[0] == '"'
		if quoted {
			if line, err = s.unquote(line[1:], number); err != nil {
				return nil, err
			}
		}
		var field []byte
		if s.delimiter == ' ' {
			field = text.Word(line)
			line = line[len(field):]
		} else {
			field, line, more = bytes.Cut(line, []byte{s.delimiter})
		}
		if err := s.keep(field); err != nil {
			return nil, err
		}
		cell := s.Parse(s.texts[from:])
		cell.Quoted = quoted
		if s.cells, err = load.Append(s.l, s.cells, cell); err != nil {
			return nil, err
		}
	}
	if len(s.cells) == 1 && s.cells[0].Quoted && s.cells[0].Kind == table.Empty {
		s.cells[0].Kind = table.Missing // how pandas writes NaN in a single column
	}
	return s.cells, nil
}

func (s *splitter) keep(part []byte) (err error) {
	s.texts, err = load.Append(s.l, s.texts, part...)
	return err
}

// unquote keeps the text up to the closing quote and returns what follows it.
func (s *splitter) unquote(line []byte, number int) (rest []byte, err error) {
	for joined := 0; ; {
		part, rest, closed := bytes.Cut(line, []byte{'"'})
		if err := s.keep(part); err != nil {
			return nil, err
		}
		switch {
		case closed && len(rest) > 0 && rest[0] == '"':
			line, err = rest[1:], s.keep(rest[:1])
		case closed && (joined == 0 || s.endsCell(rest)):
			return rest, nil
		case closed || joined == maxQuotedLines:
			return nil, unclosed(number)
		default:
			var ok bool
			if line, ok = s.more(); !ok {
				return nil, unclosed(number)
			}
			joined, err = joined+1, s.keep([]byte{'\n'})
		}
		if err != nil {
			return nil, err
		}
	}
}

func (s *splitter) endsCell(rest []byte) bool {
	return len(rest) == 0 || rest[0] == s.delimiter || text.Blank(rest[0])
}

func unclosed(number int) error {
	return load.Refuse("row %d opens a quote that is not closed", number)
}
