// Package load holds what all readers share: the user's hints, the limits, and
// the Load through which a reader allocates memory and hands over its arrays.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Limits bound what one file may cost. A zero field takes its default.
type Limits struct {
	// MaxDecompressed bounds the bytes that a file's compressed parts expand to.
	MaxDecompressed int64
	// MaxExpansion bounds the ratio by which compressed text expands, once it
	// has passed 64 MiB. Binary formats state their size and need no such bound.
	MaxExpansion int64
	// MaxDimension bounds the rows and the columns of an array. At most 2³¹−1 counts.
	MaxDimension int
	// MaxBytes bounds the memory held at once: the arrays and the readers' scratch.
	MaxBytes int64
	// MaxArrays bounds the variables, sheets or members of one file.
	MaxArrays int
}

// DefaultLimits returns the limits that zero fields stand for.
func DefaultLimits() Limits {
	return Limits{MaxDecompressed: 32 << 30, MaxExpansion: 500, MaxDimension: 100_000_000, MaxBytes: 32 << 30, MaxArrays: 1000}
}

// Options say how to read a file. The zero value is ready to use.
type Options struct {
	Hints  Hints
	Limits Limits
	// TempDir takes the parts of a compressed file that must be read out of
	// order. They are gone when reading ends. Empty means the system's.
	TempDir string
	// NewDense, if not nil, supplies rows·cols zeros for each dense array, which
	// become its Data. The array may still be refused afterwards.
	NewDense func(rows, cols int) ([]float64, error)
	// Reserve, if not nil, is called before the reader's heap grows by so many
	// bytes. The sum of its arguments is the peak, NewDense's memory aside. It may
	// block. An error from it or from NewDense ends the reading and is returned as it is.
	Reserve func(bytes int64) error
}

// Array is one variable, sheet or member of a file.
type Array struct {
	// Name is "A" in a format that has no names.
	Name string
	// Matrix is a *matrix.Dense or a canonical *matrix.CSC of finite entries, with
	// at least one row and column. A vector is a column. It is nil if the array is refused.
	Matrix matrix.Matrix
	// ColumnNames is nil or holds a different name for each column.
	ColumnNames []string
	// Refusal says why there is no Matrix, as a whole sentence for the user.
	Refusal string
}

// Unnamed is the name of the one array of a format that has no names.
const Unnamed = "A"

// Findings are what has been read.
type Findings struct {
	Arrays   []Array
	Warnings []fault.Warning
	// Candidates name the arrays that a user who names none could mean.
	Candidates []string
}

// Load is the reading of one file, by one goroutine.
type Load struct {
	Options
	Findings

	ctx                context.Context
	heap, reserved     int64 // bytes in use, and the most that Options.Reserve has granted
	lent               int64 // bytes that Options.NewDense has supplied
	consumed, inflated int64 // bytes read from disk, and from decompressors
	added              int
}

// New starts a reading that ends early with ctx.
func New(ctx context.Context, o Options) *Load {
	given, standard := o.Limits, DefaultLimits()
	o.Limits = Limits{
		MaxDecompressed: cmp.Or(given.MaxDecompressed, standard.MaxDecompressed),
		MaxExpansion:    cmp.Or(given.MaxExpansion, standard.MaxExpansion),
		MaxDimension:    min(cmp.Or(given.MaxDimension, standard.MaxDimension), math.MaxInt32),
		MaxBytes:        cmp.Or(given.MaxBytes, standard.MaxBytes),
		MaxArrays:       cmp.Or(given.MaxArrays, standard.MaxArrays),
	}
	return &Load{Options: o, ctx: ctx}
}

// Err returns the context's error.
func (l *Load) Err() error { return l.ctx.Err() }

// Warn records a warning.
func (l *Load) Warn(code, format string, args ...any) {
	l.Warnings = append(l.Warnings, fault.Warn(code, format, args...))
}

// Add records the outcome of reading one array. If err is a refusal, or the
// matrix is not finite, the array is kept as refused and the reading can go on.
// Any other error is returned.
func (l *Load) Add(a Array, err error) error {
	if err == nil {
		err = l.checkFinite(a.Matrix)
	}
	refused, ok := errors.AsType[*Refusal](err)
	if err != nil && !ok {
		return err
	}
	if l.added++; l.added > l.Limits.MaxArrays {
		return Fail("the file holds more than the limit of %d arrays (--max-arrays)", l.Limits.MaxArrays)
	}
	a.Name = strings.ToValidUTF8(a.Name, "\uFFFD")
	if ok {
		a = Array{Name: a.Name, Refusal: refused.reason}
	}
	if !ok || !refused.aside {
		l.Candidates = append(l.Candidates, a.Name)
	}
	return l.Keep(a)
}

// Keep appends an array that has passed Add, perhaps under another name.
func (l *Load) Keep(a Array) error {
	if slices.ContainsFunc(l.Arrays, func(b Array) bool { return b.Name == a.Name }) {
		return Fail("the file holds two arrays named %s", Quote(a.Name))
	}
	l.Arrays = append(l.Arrays, a)
	return nil
}

func (l *Load) checkFinite(a matrix.Matrix) error {
	_, cols := a.Dims()
	for j := range cols {
		if err := l.Err(); err != nil {
			return err
		}
		column := a.Column(j)
		for k, v := range column.Value {
			if v-v != 0 { // true of NaN and ±Inf alone, in one comparison
				return Refuse("the entry in row %d, column %d (counting from 0) is %v; every entry must be a finite number", column.Row(k), j, v)
			}
		}
	}
	return nil
}

// Refusal is the error for one array that cannot be used, in a file whose other
// arrays may be.
type Refusal struct {
	reason string
	aside  bool
}

func (r *Refusal) Error() string { return r.reason }

// Refuse returns the Refusal of an array that could be the user's data.
func Refuse(format string, args ...any) error {
	return &Refusal{reason: fmt.Sprintf(format, args...)}
}

// Aside returns the Refusal of something that nobody would take for a matrix,
// such as a note. It does not make the choice of an array ambiguous.
func Aside(format string, args ...any) error {
	return &Refusal{fmt.Sprintf(format, args...), true}
}

// Complex returns the Refusal of a complex array.
func Complex() error {
	return Refuse("the array is complex, and only real matrices can be solved; save its real part or its magnitude")
}

// Fail returns the error for a file that cannot be read at all.
func Fail(format string, args ...any) error { return fault.At("", format, args...) }
