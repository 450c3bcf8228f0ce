package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"unsafe"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// The rows that are studied to find the layout: so many, or fewer if they are wide.
const (
	studiedRows  = 200
	studiedCells = 1 << 14
)

// Builder collects one table. It holds the numbers twice while it finishes.
type Builder struct {
	// Sheet is true of a spreadsheet: its rows have no length, its columns have
	// letters, and it has no comments. Set it before the first Add.
	Sheet bool
	// Warnings are complete after Finish.
	Warnings []fault.Warning

	l       *load.Load
	first   []Row // the rows being studied, until columns is set
	studied int   // their cells
	held    []Row // rows that are no data if nothing follows them
	gap     bool  // the last row was empty

	columns     []column
	named       bool
	labelled    bool        // the first column holds text
	quotedIndex bool        // there is no header, and the rows start with a count in quotes
	top         int         // the number of the first row of data
	left        int         // the first column that the studied rows fill
	right       int         // the column after their last
	blocks      [][]float64 // the rows, one after the other, with NaN for what is no number
	rows        int
	gaps        tally // empty rows between rows of data
	comments    tally // comments with numbers in them
}

// tally counts rows and remembers the number of the first.
type tally struct{ count, first int }

func (t *tally) add(number int) {
	if t.count++; t.count == 1 {
		t.first = number
	}
}

// NewBuilder returns a Builder that follows the hints of l.
func NewBuilder(l *load.Load) *Builder { return &Builder{l: l} }

func (b *Builder) warn(code, format string, args ...any) {
	b.Warnings = append(b.Warnings, fault.Warn(code, format, args...))
}

// Add takes the next row. It keeps no reference to it.
func (b *Builder) Add(r Row) error {
	if r.extent() == 0 {
		b.gap = true
		return nil
	}
	r.afterGap, b.gap = b.gap, false
	if b.columns != nil {
		return b.addData(r)
	}
	if err := b.hold(&b.first, r); err != nil {
		return err
	}
	if _, surely := r.marked(); surely && len(b.first) < 50*studiedRows {
		return nil // a long preamble must not crowd out the data
	}
	b.studied += max(len(r.Cells), studiedCells/studiedRows)
	if b.studied < studiedCells || len(b.first) < 8 {
		return nil
	}
	return b.start()
}

func (b *Builder) hold(rows *[]Row, r Row) error {
	textSize := 0
	for _, c := range r.Cells {
		textSize += len(c.Text)
	}
	if err := b.l.Take(int64(textSize+len(r.Cells)*int(unsafe.Sizeof(Cell{}))), 1); err != nil {
		return err
	}
	*rows = append(*rows, r.clone(textSize))
	return nil
}

// start settles the layout and adds the rows that were studied.
func (b *Builder) start() error {
	header, data, err := b.split(b.first)
	if err != nil {
		return err
	}
	if len(data) == 0 {
		return load.Aside("the table has a header and no rows of data")
	}
	width := len(data[0].Cells)
	if header != nil {
		width = len(header.Cells)
	}
	b.top = data[0].Number
	for _, r := range data {
		b.right = max(b.right, r.extent())
	}
	if b.Sheet {
		width = max(width, b.right)
	}
	if b.columns, err = load.Make[column](b.l, int64(width)); err != nil {
		return err
	}
	if header != nil {
		b.name(*header)
	}
	b.first = nil
	for _, r := range data {
		if err := b.addData(r); err != nil {
			return err
		}
	}
	return nil
}

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub)?totals?|totale|totaal|sum|summe|suma|somme|gesamt\w*|mean|average|avg|итого|всего|合计|总计|合計|합계)( ?:)?$`)

func (r Row) labelledTotal() bool {
	i := slices.IndexFunc(r.Cells, func(c Cell) bool { return c.Kind != Empty })
	return r.Cells[i].Kind == Text && len(r.Cells[i].Text) < 20 && totalLabel.Match(r.Cells[i].Text)
}

func (b *Builder) isComment(r Row) bool {
	marked, surely := r.marked()
	return !b.Sheet && (surely || marked && !b.labelled)
}

func (b *Builder) addData(r Row) error {
	if b.isComment(r) {
		if r.count(Number) > 0 {
			b.comments.add(r.Number)
		}
		return nil
	}
	note := len(b.columns) > 1 && r.count(Text) == r.filled() && (r.afterGap || len(b.held) > 0)
	if b.rows > 0 && len(b.held) < 20 && (note || r.labelledTotal()) {
		return b.hold(&b.held, r)
	}
	for _, r := range append(b.held, r) {
		if err := b.store(r); err != nil {
			return err
		}
	}
	b.held = b.held[:0]
	return nil
}

// store appends a row of data.
func (b *Builder) store(r Row) error {
	if err := b.checkLength(r); err != nil {
		return err
	}
	if r.afterGap && b.rows > 0 {
		b.gaps.add(r.Number - 1)
	}
	values, err := b.room()
	if err != nil {
		return err
	}
	for j := range values {
		c := r.at(j)
		if values[j] = c.Value; c.Kind != Number {
			values[j] = math.NaN()
			b.columns[j].note(r.Number, c)
		}
	}
	b.Commit()
	return nil
}

// checkLength refuses a row whose cells may have slipped into the wrong columns.
func (b *Builder) checkLength(r Row) error {
	width := len(b.columns)
	if b.Sheet {
		for j := width; j < len(r.Cells); j++ {
			if r.Cells[j].Kind > Text {
				return load.Refuse("%s has a value, and is outside the table", b.place(r.Number, j))
			}
		}
		return nil
	}
	// Cells may be left off where the row would end in text or in nothing.
	short := false
	for j := len(r.Cells); j < width && !short; j++ {
		c := b.columns[j]
		short = c.texts.count+c.empty.count < b.rows || b.rows == 0 && c.name != ""
	}
	if !short && r.extent() <= width {
		return nil
	}
	return load.Refuse("row %d has %s where the table has %s; check the row, and the delimiter and the decimal mark",
		r.Number, load.Count(len(r.Cells), "cell"), load.Count(width, "column"))
}

// Slot returns the place of the next row, for a reader that can fill it with
// finite numbers and call Commit. It is nil where the row must go through Add.
func (b *Builder) Slot() ([]float64, error) {
	if b.columns == nil || b.gap || len(b.held) > 0 {
		return nil, nil
	}
	return b.room()
}

// Commit appends the row that has been written to the Slot.
func (b *Builder) Commit() {
	last := &b.blocks[len(b.blocks)-1]
	*last = (*last)[:len(*last)+len(b.columns)]
	b.rows++
}

func (b *Builder) room() ([]float64, error) {
	width := len(b.columns)
	if n := len(b.blocks); n == 0 || len(b.blocks[n-1]) == cap(b.blocks[n-1]) {
		if _, _, err := b.l.Shape(int64(b.rows+1), int64(width)); err != nil {
			return nil, err
		}
		block, err := load.Make[float64](b.l, int64(width*max(min(b.rows, 2<<20/width), 1)))
		if err != nil {
			return nil, err
		}
		b.blocks = append(b.blocks, block[:0])
	}
	last := b.blocks[len(b.blocks)-1]
	return last[len(last) : len(last)+width], nil
}

// place names a cell as the user's editor would.
func (b *Builder) place(row, j int) string {
	return fmt.Sprintf("row %d, %s", row, b.label(j))
}

func (b *Builder) label(j int) string {
	label := fmt.Sprint(j + 1)
	if b.Sheet {
		label = ""
		for n := j + 1; n > 0; n = (n - 1) / 26 {
			label = string(rune('A'+(n-1)%26)) + label
		}
	}
	if j < len(b.columns) && b.columns[j].name != "" {
		return fmt.Sprintf("column %s (%s)", label, load.Quote(b.columns[j].name))
	}
	return "column " + label
}
