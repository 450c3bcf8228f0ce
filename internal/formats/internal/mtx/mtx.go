// Package mtx reads Matrix Market files.
package mtx

import (
	"bytes"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Is reports whether a sample of text starts with the Matrix Market banner.
func Is(sample []byte) bool {
	const banner = "matrixmarket"
	sample = bytes.TrimLeft(sample, " \t\n")
	word := bytes.TrimLeft(sample, "% ")
	return len(word) < len(sample) && len(word) >= len(banner) && bytes.EqualFold(word[:len(banner)], []byte(banner))
}

// Read adds the matrix of a file that has passed Is. Its length is at most size
// bytes, unless size is negative.
func Read(l *load.Load, lines *text.Lines, size int64) error {
	r := reader{Load: l, lines: lines, size: size}
	a, err := r.matrix()
	return l.Add(load.Array{Name: load.Unnamed, Matrix: a}, err)
}

type reader struct {
	*load.Load
	lines *text.Lines
	size  int64

	vector, array, pattern bool
	// mirror is the factor of an entry's image across the diagonal: 0, 1 or −1.
	mirror     float64
	rows, cols int
	entries    int64
}

func (r *reader) matrix() (matrix.Matrix, error) {
	if err := r.banner(); err != nil {
		return nil, err
	}
	if err := r.sizes(); err != nil {
		return nil, err
	}
	if r.array {
		return r.dense()
	}
	return r.sparse()
}

// next returns the next line that is neither empty nor a comment, or nil.
func (r *reader) next() []byte {
	for {
		line, ok := r.lines.Next()
		if line = text.SkipBlanks(line); !ok || len(line) > 0 && line[0] != '%' {
			return line
		}
	}
}

// fail returns the error for the current line, unless reading has failed first.
func (r *reader) fail(format string, args ...any) error {
	if err := r.lines.Err(); err != nil {
		return err
	}
	return load.Fail("line %d: "+format, append([]any{r.lines.Number}, args...)...)
}

func (r *reader) banner() error {
	var words []string
	for ok := true; ok && len(words) == 0; {
		var line []byte
		line, ok = r.lines.Next()
		words = strings.Fields(strings.ToLower(strings.TrimLeft(string(line[:min(len(line), 200)]), "% \t")))
	}
	if len(words) == 4 {
		words = append(words, "general")
	}
	if len(words) < 5 {
		return r.fail(`the banner must read like "%%%%MatrixMarket matrix coordinate real general"`)
	}
	for i, known := range [][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "pattern", "complex"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		if !slices.Contains(known, words[i+1]) {
			return r.fail("the banner has %s where one of %s should be", load.Quote(words[i+1]), load.List(known))
		}
	}
	r.vector, r.array, r.pattern = words[1] == "vector", words[2] == "array", words[3] == "pattern"
	r.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	switch {
	case words[3] == "complex":
		return load.Complex()
	case r.array && r.pattern:
		return r.fail("an array cannot be a pattern")
	}
	return nil
}

func (r *reader) sizes() error {
	names := []string{"rows", "columns", "entries"}
	if r.vector {
		names = []string{"rows", "entries"}
	}
	if r.array {
		names = names[:len(names)-1]
	}
	line := r.next()
	sizes, rest, ok := make([]int64, len(names)), line, true
	for i := 0; i < len(sizes) && ok; i++ {
		var n int
		sizes[i], n = text.Whole(rest)
		rest, ok = text.After(rest, n)
	}
	if !ok || len(rest) > 0 {
		return r.fail("expected the numbers of %s, and found %s", strings.Join(names, ", "), load.Quote(line))
	}
	if !r.array {
		r.entries, sizes = sizes[len(sizes)-1], sizes[:len(sizes)-1]
	}
	var err error
	if r.rows, r.cols, err = r.Shape(sizes...); err != nil {
		return err
	}
	if r.mirror != 0 && r.rows != r.cols {
		return r.fail("a symmetric matrix must be square, and this one is %d×%d", r.rows, r.cols)
	}
	if n := int64(r.rows); r.array && r.mirror == 0 {
		r.entries = n * int64(r.cols)
	} else if r.array {
		r.entries = n * (n + int64(r.mirror)) / 2
	}
	if r.size >= 0 && r.entries > r.size/2 {
		return r.fail("the file claims %d entries, which is more than its %d bytes can hold; it was cut short, or the count is wrong", r.entries, r.size)
	}
	return nil
}

// value parses the number that starts a line's rest.
func (r *reader) value(b []byte) (v float64, rest []byte, err error) {
	v, n := text.Number(b)
	rest, ok := text.After(b, n)
	if !ok {
		return 0, nil, r.fail("expected a finite number, and found %s", load.Quote(text.Word(b)))
	}
	return v, rest, nil
}

// position parses the row or column that starts a line's rest, and counts it from 0.
func (r *reader) position(b []byte, what string, size int) (i int, rest []byte, err error) {
	v, n := text.Whole(b)
	rest, ok := text.After(b, n)
	if !ok || v < 1 || v > int64(size) {
		return 0, nil, r.fail("expected a %s from 1 to %d, and found %s", what, size, load.Quote(text.Word(b)))
	}
	return int(v - 1), rest, nil
}

// end checks that the file ends after the stated number of entries.
func (r *reader) end(found int64, rest []byte) error {
	if found < r.entries {
		return r.fail("the file ends after %d of its %d entries; it was cut short, or the count is wrong", found, r.entries)
	}
	if len(rest) > 0 || r.next() != nil {
		return r.fail("the file has more than the %d entries that its sizes state", r.entries)
	}
	return r.lines.Err()
}

// dense reads values column after column: of a symmetric matrix, the lower triangle.
func (r *reader) dense() (matrix.Matrix, error) {
	d, err := r.Dense(r.rows, r.cols)
	if err != nil {
		return nil, err
	}
	var found int64
	var rest []byte
	for j := range r.cols {
		top := 0
		if r.mirror != 0 {
			top = j + int(1-r.mirror)/2
		}
		for i := top; i < r.rows; i++ {
			if len(rest) == 0 {
				if rest = r.next(); rest == nil {
					return nil, r.end(found, nil)
				}
			}
			var v float64
			if v, rest, err = r.value(rest); err != nil {
				return nil, err
			}
			if len(rest) > 0 && r.cols > 1 {
				return nil, r.fail("an array has one value on a line, column after column, and this line has more")
			}
			if d.Data[j*r.rows+i] = v; r.mirror != 0 {
				d.Data[i*r.rows+j] = r.mirror * v
			}
			found++
		}
	}
	return d, r.end(found, rest)
}

func (r *reader) sparse() (matrix.Matrix, error) {
	if err := r.Fits(r.entries, 16); err != nil {
		return nil, err
	}
	var t load.Triplets
	if r.size >= 0 { // the count has been checked against the size
		if err := t.Grow(r.Load, int(r.entries)); err != nil {
			return nil, err
		}
	}
	var found int64
	var below, above bool
	for ; found < r.entries; found++ {
		line := r.next()
		if line == nil {
			break
		}
		i, j, v, err := r.entry(line)
		if err == nil {
			err = t.Add(r.Load, i, j, v)
		}
		if err == nil && r.mirror != 0 && i != j {
			below, above = below || i > j, above || i < j
			err = t.Add(r.Load, j, i, r.mirror*v)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := r.end(found, nil); err != nil {
		return nil, err
	}
	if below && above {
		if err := r.checkOneSided(&t); err != nil {
			return nil, err
		}
	}
	return t.Matrix(r.Load, r.rows, r.cols)
}

func (r *reader) entry(line []byte) (i, j int, v float64, err error) {
	i, line, err = r.position(line, "row", r.rows)
	if err == nil && !r.vector {
		j, line, err = r.position(line, "column", r.cols)
	}
	if v = 1; err == nil && !r.pattern {
		v, line, err = r.value(line)
	}
	if err == nil && len(line) > 0 && line[0] != '%' {
		err = r.fail("%s follows the entry, and the banner allows no more", load.Quote(line))
	}
	return i, j, v, err
}

// checkOneSided refuses a symmetric file that lists both (i, j) and (j, i):
// mirroring would double them. In t each entry off the diagonal precedes its image.
func (r *reader) checkOneSided(t *load.Triplets) error {
	keys, err := load.Make[int64](r.Load, r.entries)
	if err != nil {
		return err
	}
	defer load.Free(r.Load, keys)
	keys = keys[:0]
	for k := 0; k < len(t.Value); k++ {
		if i, j := int64(t.Row[k]), int64(t.Col[k]); i > j {
			keys, k = append(keys, i<<32|j<<1), k+1
		} else if i < j {
			keys, k = append(keys, j<<32|i<<1|1), k+1
		}
	}
	slices.Sort(keys)
	for k := 1; k < len(keys); k++ {
		if keys[k-1]^keys[k] == 1 {
			i, j := keys[k]>>32+1, keys[k]&(1<<32-1)>>1+1
			return load.Fail(`the file is marked symmetric but lists both (%d, %d) and (%d, %d); list one triangle, or mark it "general"`, i, j, j, i)
		}
	}
	return nil
}
