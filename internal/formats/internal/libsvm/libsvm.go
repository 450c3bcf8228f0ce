// Package libsvm reads the sparse text format of LIBSVM and SVMlight: on each
// line a label, an optional qid, and index:value pairs.
package libsvm

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
	"github.com/fracopt/fracopt/internal/matrix"
)

// The names of a file's arrays.
const (
	Features = "X"
	Labels   = "labels"
)

var (
	// A pair's value is loose here, so that Read can say what is wrong with it.
	// A first index like 09 makes it a time of day.
	pairsLine = regexp.MustCompile(`^([-+.,\deE]+[ \t]+)?(qid:\d+[ \t]+)?(0|-?[1-9]\d*):[-+.\w]+([ \t]+-?\d+:[-+.\w]+)*[ \t]*$`)
	labelLine = regexp.MustCompile(`^[-+.\deE]+([ \t]+qid:\d+)?[ \t]*$`)
)

// Is reports whether the first line of a sample that has more than a label is made of pairs.
func Is(sample []byte) bool {
	for line := range bytes.Lines(sample) {
		line = content(bytes.TrimSuffix(line, []byte{'\n'}))
		if len(line) > 500 { // its start will do
			line = line[:max(bytes.LastIndexAny(line[:500], " \t"), 1)]
		}
		if len(line) > 0 && !labelLine.Match(line) {
			return pairsLine.Match(line)
		}
	}
	return false
}

func content(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte{'#'})
	return text.SkipBlanks(line)
}

// reader collects the rows in CSR form, with the file's own column numbers.
type reader struct {
	*load.Load
	lines *text.Lines

	start         []int64
	index         []int32
	value, labels []float64
	least, most   int64
	// unlabelled is the first line without exactly one label, or 0.
	unlabelled int
}

// Read adds Features and Labels, which is refused unless each line has one label.
func Read(l *load.Load, lines *text.Lines) error {
	r := reader{Load: l, lines: lines, start: []int64{0}, least: 1, most: -1}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if line = content(line); len(line) > 0 {
			if err := r.row(line); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	features, err := r.features()
	if err := l.Add(load.Array{Name: Features, Matrix: features}, err); err != nil {
		return err
	}
	labels, err := r.labelColumn()
	if err := l.Add(load.Array{Name: Labels, Matrix: labels}, err); err != nil {
		return err
	}
	if last := len(l.Candidates) - 1; last >= 0 && l.Candidates[last] == Labels {
		l.Candidates = l.Candidates[:last]
	}
	return nil
}

func (r *reader) fail(format string, args ...any) error {
	return load.Fail("line %d: "+format, append([]any{r.lines.Number}, args...)...)
}

func (r *reader) row(line []byte) (err error) {
	if line, err = r.label(line); err != nil {
		return err
	}
	if id, ok := bytes.CutPrefix(line, []byte("qid:")); ok {
		line = text.SkipBlanks(id[len(text.Word(id)):])
	}
	pairs := bytes.Count(line, []byte{':'})
	if r.index, err = load.Grow(r.Load, r.index, pairs); err != nil {
		return err
	}
	if r.value, err = load.Grow(r.Load, r.value, pairs); err != nil {
		return err
	}
	first, previous, ascending := len(r.index), int64(-1), true
	for len(line) > 0 {
		j, n := text.Whole(line)
		if n == 0 || n == len(line) || line[n] != ':' {
			return r.fail("expected a pair like 3:0.5, and found %s", load.Quote(text.Word(line)))
		}
		v, length := text.Number(line[n+1:])
		rest, ok := text.After(line[n+1:], length)
		if !ok {
			return r.fail("the value of %s is not a finite number", load.Quote(text.Word(line)))
		}
		if j > int64(r.Limits.MaxDimension) {
			return r.fail("the index of %s is over the limit of %d columns (--max-dimension)", load.Quote(text.Word(line)), r.Limits.MaxDimension)
		}
		r.index, r.value = append(r.index, int32(j)), append(r.value, v)
		r.least, r.most = min(r.least, j), max(r.most, j)
		line, previous, ascending = rest, j, ascending && j > previous
	}
	if !ascending {
		sorted := slices.Sorted(slices.Values(r.index[first:]))
		for k := 1; k < len(sorted); k++ {
			if sorted[k] == sorted[k-1] {
				return r.fail("the index %d comes twice", sorted[k])
			}
		}
	}
	r.start, err = load.Append(r.Load, r.start, int64(len(r.index)))
	return err
}

// label reads what precedes the pairs: one number, a list with commas, or nothing.
func (r *reader) label(line []byte) (rest []byte, err error) {
	v, n := text.Number(line)
	rest, single := text.After(line, n)
	if single {
		r.labels, err = load.Append(r.Load, r.labels, v)
		return rest, err
	}
	if r.unlabelled == 0 {
		r.unlabelled = r.lines.Number
	}
	word := text.Word(line)
	if bytes.IndexByte(word, ':') >= 0 {
		return line, nil
	}
	for label := range bytes.SplitSeq(word, []byte{','}) {
		if _, n := text.Number(label); n == 0 || n < len(label) {
			return nil, r.fail("the label %s is not a finite number", load.Quote(word))
		}
	}
	return text.SkipBlanks(line[len(word):]), nil
}

// features counts columns from 1, as LIBSVM does, unless the file has an index 0.
func (r *reader) features() (matrix.Matrix, error) {
	base := r.least
	if hint := r.Hints.IndexBase; hint != nil {
		if base = int64(*hint); base > r.least {
			return nil, load.Fail("index_base is 1, but the file has the index 0")
		}
	} else if base == 0 {
		r.Warn("zero_based", "the file has the index 0, so its columns are counted from 0")
	}
	width := r.most + 1 - base
	if hint := r.Hints.ColumnCount; hint != nil {
		if int64(*hint) < width {
			return nil, load.Fail("column_count is %d, but the file has %d columns", *hint, width)
		}
		width = int64(*hint)
	}
	rows, cols, err := r.Shape(int64(len(r.start)-1), max(width, 0))
	if err != nil {
		return nil, err
	}
	for k := range r.index {
		r.index[k] -= int32(base)
	}
	return r.Compressed(rows, cols, true, r.start, r.index, r.value)
}

func (r *reader) labelColumn() (matrix.Matrix, error) {
	if r.unlabelled > 0 {
		return nil, load.Aside("line %d has several labels or none, so the labels are no vector; give the observations separately", r.unlabelled)
	}
	rows, cols, err := r.Shape(int64(len(r.labels)))
	if err != nil {
		return nil, err
	}
	d, err := r.Dense(rows, cols)
	if err != nil {
		return nil, err
	}
	copy(d.Data, r.labels)
	return d, nil
}
