package matrix

import (
	"context"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// innerProducts is the update C += Aᵀ·B for dense A and B. Its columns are
// already in the order that kernel.Dot4x4 reads, so nothing is packed.
type innerProducts struct {
	c     *Dense
	a, b  Matrix
	lower bool // as in outerSum
}

// innerSpan is the side of the part of C that is one task.
const innerSpan = 64

func (s innerProducts) add(ctx context.Context, team *parallel.Team) error {
	rows, _ := s.a.Dims()
	// A piece of B stays in L2, and is as long as that allows.
	depth := 1024 * (innerSpan / max(16, min(s.c.Cols, innerSpan)))
	span := spanFor(s.c.Rows, s.a.Stored()*s.c.Cols/16, innerSpan)
	return forSpans(ctx, team, s.c.Rows, span, func(from, to int) {
		for j := 0; j < s.c.Cols && (!s.lower || j < to); j += innerSpan {
			for top := 0; top < rows && ctx.Err() == nil; top += depth {
				s.addPiece(from, to, j, min(j+innerSpan, s.c.Cols), top, min(top+depth, rows))
			}
		}
	})
}

// addPiece adds what the rows [top, bottom) of A and B give to C[i0:i1, j0:j1].
func (s innerProducts) addPiece(i0, i1, j0, j1, top, bottom int) {
	var b [innerSpan / 4][4][]float64
	for j := j0; j < j1; j += 4 {
		b[(j-j0)/4] = fourColumns(s.b, j, j1, top, bottom)
	}
	for i := i0; i < i1; i += 4 {
		a := fourColumns(s.a, i, i1, top, bottom)
		for j := j0; j < j1 && (!s.lower || j <= i); j += 4 {
			sums := kernel.Dot4x4(a, b[(j-j0)/4])
			for l := range min(4, j1-j) {
				out := s.c.Data[(j+l)*s.c.Rows+i:][:min(4, i1-i)]
				for k := range out {
					out[k] += sums[4*l+k]
				}
			}
		}
	}
}
