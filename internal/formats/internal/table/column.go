package table

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// column records the cells that are no numbers.
type column struct {
	name                string
	texts, empty, wrong sample
	// unit is what stands beside a number in every one of the texts, or "".
	unit string
}

// sample counts cells and remembers the first.
type sample struct {
	tally
	kind Kind
	text string
}

func (c *column) note(row int, cell Cell) {
	s := &c.wrong
	switch cell.Kind {
	case Text:
		s = &c.texts
		if s.count == 0 {
			c.unit = unit(cell.Text)
		} else if c.unit != "" && c.unit != unit(cell.Text) {
			c.unit = ""
		}
	case Empty:
		s = &c.empty
	default:
	}
	if s.add(row); s.count == 1 {
		s.kind, s.text = cell.Kind, decode(cell.Text[:min(len(cell.Text), 64)])
	}
}

// isText reports whether the column is one of labels, dates or notes, of which a
// few may happen to look like numbers.
func (c *column) isText(rows int) bool {
	numbers := rows - c.texts.count - c.empty.count - c.wrong.count
	if c.wrong.kind != Missing {
		numbers += c.wrong.count
	}
	return c.texts.count > 2*numbers && (c.unit == "" || c.texts.count == 1 && numbers == 0)
}

// flaw returns the first cell that is no number, if there is one.
func (c *column) flaw() (first sample, ok bool) {
	for _, s := range []sample{c.texts, c.empty, c.wrong} {
		if s.count > 0 && (!ok || s.first < first.first) {
			first, ok = s, true
		}
	}
	return first, ok
}

// refuse words the flaw of column j.
func (b *Builder) refuse(j int) error {
	const drop = `set missing to "drop_rows" or "drop_columns"`
	s, _ := b.columns[j].flaw()
	place, text := b.place(s.first, j), load.Quote(s.text)
	if !b.Sheet {
		place += ", counting from 1,"
	}
	switch unit := b.columns[j].unit; {
	case s.kind == Empty || s.kind == Missing && s.text == "":
		return load.Refuse("%s is empty; fill it in, or %s", place, drop)
	case s.kind == Missing:
		return load.Refuse("%s is %s, which is not a finite number; fill it in, or %s", place, text, drop)
	case s.kind == Ambiguous:
		return load.Refuse(`%s is %s, and it is not clear which mark is the decimal one; write all numbers alike, or set decimal to "." or ","`, place, text)
	case s.kind == Accounting:
		return load.Refuse("%s is %s; write a negative number with a minus sign before it", place, text)
	case s.kind == Uncomputed:
		return load.Refuse("%s is a formula whose result is not stored; open the workbook in a spreadsheet and save it again", place)
	case unit != "":
		return load.Refuse(`%s is %s; remove %s from the numbers, or set missing to "drop_columns"`, place, text, load.Quote(unit))
	case s.first == b.top:
		return load.Refuse("%s is %s, in a column of numbers; correct it, or if the row names the columns, set skip_rows to %d and header to true", place, text, s.first-1)
	}
	return load.Refuse("%s is %s, in a column of numbers; correct it, or %s", place, text, drop)
}

// name gives the columns the names of a header.
func (b *Builder) name(header Row) {
	b.named = true
	guessed := ""
	for j, c := range header.Cells {
		b.columns[j].name = strings.Join(strings.Fields(decode(c.Text[:min(len(c.Text), 1000)])), " ")
		if guessed == "" && !utf8.Valid(c.Text) {
			guessed = b.columns[j].name
		}
	}
	if guessed != "" {
		b.warn("encoding_guessed", "the column names are not UTF-8 and were read as windows-1252; if %s looks wrong, set encoding", load.Quote(guessed))
	}
}

// indexName matches what pandas and R call an index column after a round trip.
var indexName = regexp.MustCompile(`^(Unnamed: 0(\.\d+)?|\.\.\.1|rownames|row\.names)?$`)

// indexEnd returns the column after those that only label the rows. pandas writes
// one for each level of its index, and one more in each round trip.
func (b *Builder) indexEnd() int {
	switch hint := b.l.Hints.IndexColumn; {
	case hint != nil && *hint, hint == nil && b.quotedIndex:
		return b.left + 1
	case hint != nil, !b.named:
		return b.left
	}
	end := b.left
	for end+1 < len(b.columns) && indexName.MatchString(b.columns[end].name) {
		end++
	}
	return end
}

// names returns a different name for each kept column, as pandas would make them.
func (b *Builder) names(kept []int) []string {
	if !b.named {
		return nil
	}
	names, taken, repeats := make([]string, len(kept)), map[string]bool{}, map[string]int{}
	for _, j := range kept {
		taken[b.columns[j].name] = true
	}
	var renamed []string
	for k, j := range kept {
		own := b.columns[j].name
		name := own
		for name == "" || repeats[own] > 0 && taken[name] {
			name = fmt.Sprintf("%s.%d", own, repeats[own])
			if own == "" {
				name = fmt.Sprintf("unnamed.%d", repeats[own])
			}
			repeats[own]++
		}
		if name != own {
			renamed = append(renamed, name)
		}
		names[k], taken[name], repeats[own] = name, true, max(repeats[own], 1)
	}
	if len(renamed) > 0 {
		b.warn("renamed_columns", "columns with no name or a repeated one are called %s", load.List(renamed))
	}
	return names
}
