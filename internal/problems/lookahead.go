package problems

import (
	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// lookahead serves a cyclic pass over a dense matrix four columns at a time.
// Four streams leave memory faster than one, and z is rewritten a quarter as often.
// The steps stay the same: a move along one of the four corrects the products
// of the others with z, through their products with each other.
type lookahead struct {
	a    *matrix.Dense // nil where this does not pay
	last int           // the column last asked for

	holding bool
	first   int // of the columns held
	columns [4][]float64
	dots    [4]float64 // of the columns with z + Σ moves·columns
	moves   [4]float64

	// grams holds each group's Gram matrix, from the first move in it.
	grams [][16]float64
	known []bool
}

func newLookahead(a matrix.Matrix) lookahead {
	// Short columns would be outweighed by grams, and eight long ones leave the L2 cache.
	const shortest, longest = 64, 8192
	if d, ok := a.(*matrix.Dense); ok && d.Rows >= shortest && d.Rows <= longest {
		return lookahead{a: d}
	}
	return lookahead{}
}

// serves notes that column i is asked for, and reports whether it is held or
// starts the next group of a pass.
func (l *lookahead) serves(i int) bool {
	if l.a == nil {
		return false
	}
	follows := i == l.last+1
	l.last = i
	return l.holding && i&^3 == l.first || follows && i%4 == 0 && i+4 <= l.a.Cols
}

// dot returns the product of the column last served with z and the moves put off.
func (l *lookahead) dot(z []float64) float64 {
	if i := l.last; !l.holding || i&^3 != l.first {
		next := [4][]float64{l.a.Col(i), l.a.Col(i + 1), l.a.Col(i + 2), l.a.Col(i + 3)}
		if l.moves == [4]float64{} {
			l.dots = kernel.Dot4(next, z)
		} else {
			l.dots = kernel.Axpy4Dot4(l.moves, l.columns, z, next)
		}
		l.holding, l.first, l.columns, l.moves = true, i, next, [4]float64{}
	}
	return l.dots[l.last&3]
}

// move puts off adding eta times the column last served.
func (l *lookahead) move(eta float64) {
	if l.grams == nil {
		l.grams, l.known = make([][16]float64, l.a.Cols/4), make([]bool, l.a.Cols/4)
	}
	group, k := l.first/4, l.last&3
	gram := &l.grams[group]
	if !l.known[group] {
		*gram, l.known[group] = kernel.Dot4x4(l.columns, l.columns), true
	}
	l.moves[k] += eta
	for j := range l.dots {
		l.dots[j] += eta * gram[4*k+j]
	}
}

// flush adds the moves to z, and lets go of the columns.
func (l *lookahead) flush(z []float64) {
	if l.holding {
		kernel.Axpy4(l.moves, l.columns, z)
		l.drop()
	}
}

func (l *lookahead) drop() { l.holding, l.moves = false, [4]float64{} }
