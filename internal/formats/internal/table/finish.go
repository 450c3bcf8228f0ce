package table

import (
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Finish returns the table's numbers and the names of their columns.
func (b *Builder) Finish() (a load.Array, err error) {
	defer func() {
		for _, block := range b.blocks {
			load.Free(b.l, block)
		}
	}()
	if b.columns == nil {
		if len(b.first) == 0 {
			return a, load.Aside("the table is empty")
		}
		if err := b.start(); err != nil {
			return a, err
		}
	}
	if err := b.settleFooter(); err != nil {
		return a, err
	}
	kept, err := b.chooseColumns()
	if err != nil {
		return a, err
	}
	d, err := b.gather(kept)
	if err != nil {
		return a, err
	}
	b.warnOfRows(d)
	b.warnOfKept(d, kept)
	return load.Array{Matrix: d, ColumnNames: b.names(kept)}, nil
}

// settleFooter leaves out the notes and the totals that end the table.
func (b *Builder) settleFooter() error {
	for _, r := range b.held {
		switch {
		case r.count(Text) == r.filled():
			b.warn("skipped_rows", "left out row %d (%s), a note below the data", r.Number, describe(r))
		case b.sumsUp(r):
			b.warn("total_row", "left out row %d (%s), which sums up the rows above it", r.Number, describe(r))
		default:
			b.warn("total_row", "row %d (%s) is labelled like a total but is not one, and was read as data", r.Number, describe(r))
			if err := b.store(r); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *Builder) eachRow() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for _, block := range b.blocks {
			for row := range slices.Chunk(block, len(b.columns)) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// sumsUp reports whether a cell of r is the sum or the mean of its column, as
// nearly as rounded numbers allow, or a formula that may be.
func (b *Builder) sumsUp(r Row) bool {
	sums := make([]float64, len(b.columns))
	for row := range b.eachRow() {
		for j, v := range row {
			if !math.IsNaN(v) {
				sums[j] += v
			}
		}
	}
	for j, sum := range sums {
		c := r.at(j)
		near := func(v float64) bool { return c.Kind == Number && math.Abs(c.Value-v) < 1e-3*math.Abs(v) }
		if near(sum) || near(sum/float64(b.rows)) || c.Kind == Uncomputed {
			return true
		}
	}
	return false
}

// chooseColumns returns the columns of numbers, and says why the others are left out.
func (b *Builder) chooseColumns() (kept []int, err error) {
	var texts, empty, flawed []string
	worst, worstRow, indexEnd := -1, math.MaxInt, b.indexEnd()
	for j := range b.columns {
		c := &b.columns[j]
		flaw, isFlawed := c.flaw()
		switch unused := c.empty.count == b.rows; {
		case unused && c.name == "" && (j < b.left && (b.Sheet || b.rows > 1) || j >= b.right):
		case b.left <= j && j < indexEnd:
			b.warn("index_column", "left out %s, which labels the rows; set index_column to false to keep it", b.label(j))
		case unused && b.rows > 1:
			empty = append(empty, b.label(j))
		case c.isText(b.rows):
			texts = append(texts, b.label(j))
		case isFlawed && b.l.Hints.Missing == "drop_columns" && flaw.kind != Ambiguous:
			flawed = append(flawed, b.label(j))
		default:
			kept = append(kept, j)
			droppable := b.l.Hints.Missing == "drop_rows" && c.unit == "" && (c.wrong.count == 0 || c.wrong.kind == Missing)
			if isFlawed && !droppable && flaw.first < worstRow {
				worst, worstRow = j, flaw.first
			}
		}
	}
	if worst >= 0 {
		return nil, b.refuse(worst)
	}
	if len(kept) == 0 {
		return nil, load.Refuse("the table has no complete column of numbers")
	}
	b.warnOfColumns("text_columns", "left out for holding text or dates", texts)
	b.warnOfColumns("empty_columns", "left out for being empty", empty)
	b.warnOfColumns("dropped_columns", "left out for missing numbers", flawed)
	return kept, nil
}

func (b *Builder) warnOfColumns(code, what string, labels []string) {
	const most = 50
	if len(labels) > most {
		labels = append(labels[:most], load.Count(len(labels)-most, "more column"))
	}
	if len(labels) > 0 {
		b.warn(code, "%s: %s", what, strings.Join(labels, ", "))
	}
}

// gather packs the kept columns of the complete rows, and transposes them.
func (b *Builder) gather(kept []int) (*matrix.Dense, error) {
	entries := 0
	for i, block := range b.blocks {
		if len(kept) < len(b.columns) || b.l.Hints.Missing == "drop_rows" {
			b.blocks[i] = pack(block, len(b.columns), kept)
		}
		entries += len(b.blocks[i])
	}
	if entries == 0 {
		return nil, load.Refuse("the table has no complete row of numbers")
	}
	rows, cols, err := b.l.Shape(int64(entries/len(kept)), int64(len(kept)))
	if err != nil {
		return nil, err
	}
	d, err := b.l.Dense(rows, cols)
	if err != nil {
		return nil, err
	}
	done := 0
	for _, block := range b.blocks {
		if err := b.l.Err(); err != nil {
			return nil, err
		}
		load.SetByRows(d, done, block)
		done += len(block)
	}
	return d, nil
}

func pack(block []float64, width int, kept []int) []float64 {
	packed := block[:0]
	for row := range slices.Chunk(block, width) {
		if !slices.ContainsFunc(kept, func(j int) bool { return math.IsNaN(row[j]) }) {
			for _, j := range kept {
				packed = append(packed, row[j])
			}
		}
	}
	return packed
}

var dateName = regexp.MustCompile(`(?i)date|datum|fecha|day|time|when`)

// warnOfKept points out columns of numbers that are probably no measurements.
func (b *Builder) warnOfKept(d *matrix.Dense, kept []int) {
	if first := d.Col(0); b.l.Hints.IndexColumn == nil && kept[0] == b.left && d.Cols > 1 && d.Rows >= 5 && (countsFrom(first, 0) || countsFrom(first, 1)) {
		b.warn("counting_column", "%s only counts the rows, and was kept; set index_column to true to leave it out", b.label(kept[0]))
	}
	const from, to = 25569, 54789 // 1970 and 2050, in a spreadsheet's days
	var dates []string
	for k, j := range kept {
		if !slices.ContainsFunc(d.Col(k), func(v float64) bool { return v < from || v > to }) && dateName.MatchString(b.columns[j].name) {
			dates = append(dates, b.label(j))
		}
	}
	b.warnOfColumns("serial_dates", "kept as numbers, though they look like a spreadsheet's dates", dates)
}

func (b *Builder) warnOfRows(d *matrix.Dense) {
	if d.Rows < b.rows {
		b.warn("dropped_rows", "left out %d of %d rows for missing numbers", b.rows-d.Rows, b.rows)
	}
	if b.comments.count > 0 {
		b.warn("skipped_rows", "left out %s among the data, from row %d", load.Count(b.comments.count, "comment"), b.comments.first)
	}
	if b.gaps.count > 0 && len(b.columns)-b.left == 1 {
		b.warn("empty_rows", "left out %s, from row %d, which in a single column may be missing values", load.Count(b.gaps.count, "empty row"), b.gaps.first)
	}
	total := d.Rows > 3 && d.Cols > 1
	for j := 0; j < d.Cols && total; j++ {
		var sum float64
		for _, v := range d.Col(j)[:d.Rows-1] {
			sum += v
		}
		total = math.Abs(d.Col(j)[d.Rows-1]-sum) < 1e-9*math.Abs(sum)
	}
	if total {
		b.warn("total_row", "the last row is the sum of the others, and was read as data; if it is a total, remove it")
	}
}
