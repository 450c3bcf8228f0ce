package table

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// layout finds the parts of a table in its first rows, none of them empty.
type layout struct {
	*Builder
	rows []Row
	// numeric marks the columns that hold more numbers than text, over as many
	// columns as most rows have.
	numeric []bool
	left    int // the first column that is not empty
}

// split returns the header, if there is one, and the rows from the first of data on.
func (b *Builder) split(rows []Row) (header *Row, data []Row, err error) {
	t := layout{Builder: b, rows: rows}
	t.survey()
	if !slices.Contains(t.numeric, true) {
		return nil, nil, load.Aside("the table has no column of numbers; it starts with %s", describe(rows[0]))
	}
	b.labelled = !t.numeric[0]
	at, start, err := t.findHeader()
	if err != nil {
		return nil, nil, err
	}
	var skipped []Row
	for i, r := range rows[:start] {
		if i == at {
			header = &rows[i]
		} else if !t.isComment(r) {
			skipped = append(skipped, r)
		}
	}
	if len(skipped) > 0 {
		b.warn("skipped_rows", "left out %s of titles or notes above the data, from row %d (%s); set skip_rows and header if that is wrong",
			load.Count(len(skipped), "row"), skipped[0].Number, describe(skipped[0]))
	}
	b.left = t.left
	data = rows[start:]
	b.quotedIndex = header == nil && len(data) > 1 && !slices.ContainsFunc(data, func(r Row) bool { return !r.quotesCount() })
	// pandas writes a row for each level of names, and the upper ones repeat.
	if header != nil && len(data) > 0 && b.l.Hints.Header == nil && header.distinct() < header.filled() && t.standsOut(data[0], data[1:]) {
		b.warn("no_header", "row %d (%s) was read as data; if it names the columns, set skip_rows to %d and header to true",
			data[0].Number, describe(data[0]), data[0].Number-1)
	}
	return header, data, nil
}

func (t *layout) survey() {
	t.left = math.MaxInt
	extents := map[int]int{}
	common := 0
	var balance []int
	for _, r := range t.rows {
		if _, surely := r.marked(); surely && !t.Sheet || r.count(Text) == r.filled() {
			continue
		}
		n := r.extent()
		if extents[n]++; extents[n] >= extents[common] {
			common = n
		}
		balance = append(balance, make([]int, max(n-len(balance), 0))...)
		for j, c := range r.Cells[:n] {
			switch c.Kind {
			case Empty:
				continue
			case Text:
				balance[j]--
			default:
				balance[j] += 2
			}
			t.left = min(t.left, j)
		}
	}
	t.numeric = make([]bool, common)
	for j := range t.numeric {
		t.numeric[j] = balance[j] > 0
	}
}

func (t *layout) leftIsNumeric() bool { return t.left < len(t.numeric) && t.numeric[t.left] }

// tally counts the numeric columns, and the row's texts and numbers in them.
func (t *layout) tally(r Row) (columns, texts, numbers int) {
	for j, numeric := range t.numeric {
		if !numeric {
			continue
		}
		columns++
		switch r.at(j).Kind {
		case Text:
			texts++
		case Number, Ambiguous, Accounting, Uncomputed:
			numbers++
		case Empty, Missing:
		}
	}
	return columns, texts, numbers
}

// isData reports whether a row has a value, and no text, where numbers belong.
func (t *layout) isData(r Row) bool {
	_, texts, numbers := t.tally(r)
	return r.count(Text) == 0 || !t.isComment(r) && (numbers > 0 || texts == 0 && r.count(Missing) > 0)
}

// findHeader returns the position of the header, or −1, and that of the first data.
func (t *layout) findHeader() (at, start int, err error) {
	hints := t.l.Hints
	if hints.SkipRows != nil && hints.Header != nil {
		if *hints.Header {
			t.align(0)
			return 0, 1, nil
		}
		return -1, 0, nil
	}
	for i := range t.rows {
		t.align(i)
		r := t.rows[i]
		columns, texts, numbers := t.tally(r)
		if r.at(t.left).Kind == Empty && t.leftIsNumeric() {
			columns-- // the corner above an index
		}
		// The words of a title can pass for names, but seldom for just as many.
		title := !t.Sheet && i+1 < len(t.rows) && t.rows[i+1].afterGap && r.extent() != len(t.numeric) && len(r.Cells) != len(t.rows[i+1].Cells)
		named := 2*texts > columns && (numbers == 0 || numbers < texts) && !title
		if named && (hints.Header == nil || *hints.Header) {
			if at, start = t.pickNames(i); at >= 0 {
				return at, start, nil
			}
		}
		if !t.isComment(r) && (numbers >= columns && numbers > 0 || r.count(Text) == 0) || hints.SkipRows != nil {
			break
		}
	}
	if hints.SkipRows == nil {
		start = max(slices.IndexFunc(t.rows, t.isData), 0)
	}
	return t.withoutNames(start)
}

// pickNames chooses among the rows of text from i on: a title, groups, names,
// units. The names are the row with the most different cells.
func (t *layout) pickNames(i int) (at, start int) {
	at, most := -1, 0
	for start = i; start == i || start < len(t.rows) && !t.isData(t.rows[start]); start++ {
		t.align(start)
		r := t.rows[start]
		if at >= 0 && t.mayBeSpoiled(r, t.rows[at]) {
			break
		}
		if t.isComment(r) && r.extent() != len(t.numeric) {
			continue
		}
		if n := r.distinct(); n > most || n == most && (r.afterGap || t.isComment(t.rows[at])) {
			at, most = start, n
		}
	}
	if at == i && t.rows[at].count(Number) > 0 {
		t.warnHeader(t.rows[at])
	}
	return at, start
}

// mayBeSpoiled reports whether a row below the names may be data with a word in
// its one numeric cell, and not a row of units or of better names.
func (t *layout) mayBeSpoiled(r, names Row) bool {
	if columns, _, _ := t.tally(r); columns > 1 || r.afterGap || t.isComment(r) || t.isComment(names) || r.filled() > names.filled() {
		return false
	}
	return !units.Match(r.at(slices.Index(t.numeric, true)).Text)
}

var units = regexp.MustCompile(`^([(\[].*[)\]]|\D{0,3})$`)

// align puts row i over the columns that it names, if it is a header that R wrote
// without a cell for the index, or that NumPy wrote after "# ".
func (t *layout) align(i int) {
	r := &t.rows[i]
	if t.Sheet || i+1 == len(t.rows) || r.count(Text) == 0 || t.isComment(t.rows[i+1]) || !t.isData(t.rows[i+1]) {
		return
	}
	if t.isComment(*r) {
		name := bytes.TrimLeft(r.Cells[0].Text, "#%")
		switch {
		case len(name) == 0 && len(r.Cells) == len(t.numeric)+1:
			r.Cells = r.Cells[1:]
		case len(r.Cells) == len(t.numeric) && r.count(Number) == 0 && bytes.HasPrefix(name, []byte(" ")) && r.Cells[0].Text[0] == '#':
			r.Cells[0].Text = trim(name)
		}
		return
	}
	if len(r.Cells) != len(t.numeric)-1 || t.isData(*r) {
		return
	}
	if t.rows[i+1].quotesFirst() || !t.numeric[0] || t.counted(t.rows[i+1:]) {
		r.Cells = slices.Insert(r.Cells, 0, Cell{})
	}
}

// counted reports whether the first column numbers the rows.
func (t *layout) counted(rows []Row) bool {
	values := make([]float64, len(rows))
	for i, r := range rows {
		if values[i] = r.at(t.left).Value; r.at(t.left).Kind != Number {
			return false
		}
	}
	return len(rows) > 1 && (countsFrom(values, 0) || countsFrom(values, 1))
}

// withoutNames handles a table whose first row, at start, has numbers.
func (t *layout) withoutNames(start int) (at, first int, err error) {
	hints := t.l.Hints
	if start > 0 {
		if above := t.rows[start-1]; above.filled() > 1 && !t.isComment(above) && !t.rows[start].afterGap {
			return 0, 0, load.Refuse("row %d (%s) is neither data nor a header for the %d columns below it; check the delimiter and the decimal mark, or set skip_rows and header",
				above.Number, describe(above), len(t.numeric))
		}
	}
	header := hints.Header != nil && *hints.Header
	if hints.Header == nil {
		if header, err = t.numericHeader(t.rows[start], t.rows[start+1:]); header {
			t.warnHeader(t.rows[start])
		}
	}
	if header {
		return start, start + 1, nil
	}
	return -1, start, err
}

// numericHeader decides whether a row of numbers names the columns of those below.
func (t *layout) numericHeader(r Row, below []Row) (bool, error) {
	if len(below) == 0 {
		return false, nil
	}
	values := r.numbers()
	only := func(like func([]float64) bool) bool {
		return like(values) && !slices.ContainsFunc(below, func(r Row) bool { return like(r.numbers()) })
	}
	_, texts, _ := t.tally(r)
	positions := countsFrom(values, 0) && !slices.ContainsFunc(r.Cells, Cell.fractional)
	corner := r.at(t.left).Kind == Empty && r.extent()-r.filled() == t.left+1
	indexed := corner && (t.counted(below) || !t.leftIsNumeric())
	fractions, allNumbers := t.fractionalColumns(below, 1) > 0, len(values) == r.extent()-t.left
	switch {
	case only(years), only(scale) && (corner || texts > 0), r.quotesAll() && !slices.ContainsFunc(below, Row.quotesValue):
		return true, nil
	case positions && (indexed || corner && len(values) > 1 || fractions && len(values) > 2): // pandas' default names
		return true, nil
	case indexed, positions && corner, only(scale) && (positions || !allNumbers), positions && fractions && len(values) == 2:
		return false, load.Refuse("row %d (%s) could be data or the names of the columns; set header to true or false", r.Number, describe(r))
	case positions, t.standsOut(r, below), r.count(Text) > texts:
		t.warn("no_header", "row %d (%s) was read as data; if it names the columns, set header to true", r.Number, describe(r))
	}
	return false, nil
}

// fractionalColumns counts the columns in which at least a share of two or more rows
// are fractions. Spreadsheets and R write the odd round value as an integer.
func (t *layout) fractionalColumns(rows []Row, share float64) (columns int) {
	for j := range t.numeric {
		fractions := 0
		for _, r := range rows {
			if r.at(j).fractional() {
				fractions++
			}
		}
		if len(rows) > 1 && float64(fractions) >= share*float64(len(rows)) {
			columns++
		}
	}
	return columns
}

// standsOut reports whether a row has only integers, not all alike, where most of
// the columns below have fractions.
func (t *layout) standsOut(r Row, below []Row) bool {
	values := r.numbers()
	return len(values) > 1 && slices.Min(values) < slices.Max(values) && !slices.ContainsFunc(r.Cells, Cell.fractional) &&
		2*t.fractionalColumns(below, 0.75) > len(values)
}

func (t *layout) warnHeader(r Row) {
	if t.l.Hints.Header == nil {
		t.warn("numeric_header", "row %d (%s) was taken for the names of the columns; if it is data, set header to false", r.Number, describe(r))
	}
}

// describe quotes the start of a row.
func describe(r Row) string {
	var texts [][]byte
	for _, c := range r.Cells {
		if c.Kind != Empty && len(texts) < 10 {
			texts = append(texts, c.Text[:min(len(c.Text), 100)])
		}
	}
	return load.Quote(decode(bytes.Join(texts, []byte(", "))))
}
