package matrix

import (
	"context"
	"sync"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// block is a part of a Dense, whose columns start stride apart in data.
type block struct {
	rows, cols, stride int
	data               []float64
}

func (d *Dense) block() block { return block{d.Rows, d.Cols, d.Rows, d.Data} }

// outerSum is the update C += Σ_p weight_p·left_p·right_pᵀ, computed as in Goto
// and van de Geijn's GEMM: the vectors are packed into panels that fit the
// caches, and kernel.Tile keeps a tile of C in registers.
type outerSum struct {
	c     block
	terms int
	term  func(p int) (weight float64, left, right []float64)
	// lower leaves the entries above C's diagonal undefined, and saves their cost.
	lower bool
}

const (
	packDepth = 256                   // terms packed at once: a right tile stays in L1
	packRows  = 8 * kernel.TileRows   // the left panel stays in L2
	packCols  = 128 * kernel.TileCols // the right panel stays in L3
)

type leftPanel struct {
	packed [packRows * packDepth]float64
	edge   [kernel.TileRows * kernel.TileCols]float64
}

type rightPanel [packCols * packDepth]float64

var (
	leftPanels  = sync.Pool{New: func() any { return new(leftPanel) }}
	rightPanels = sync.Pool{New: func() any { return new(rightPanel) }}
)

func (s outerSum) add(ctx context.Context, team *parallel.Team) error {
	right := rightPanels.Get().(*rightPanel)
	defer rightPanels.Put(right)
	if s.c.rows*s.c.cols*min(s.terms, packDepth) < 16*taskWork {
		team = nil
	}
	for j := 0; j < s.c.cols; j += packCols {
		cols, top := min(packCols, s.c.cols-j), 0
		if s.lower {
			top = j
		}
		for p := 0; p < s.terms; p += packDepth {
			depth := min(packDepth, s.terms-p)
			s.packRight(right[:], p, depth, j, cols)
			err := forSpans(ctx, team, s.c.rows-top, packRows, func(from, to int) {
				left := leftPanels.Get().(*leftPanel)
				defer leftPanels.Put(left)
				s.packLeft(left.packed[:], p, depth, top+from, to-from)
				s.addPanels(left, right, depth, top+from, to-from, j, cols)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// packLeft copies the entries [i, i+rows) of depth left vectors from term p on,
// tile after tile, and pads the last tile with zeros.
func (s outerSum) packLeft(dst []float64, p, depth, i, rows int) {
	const width = kernel.TileRows
	for q := range depth {
		_, left, _ := s.term(p + q)
		for at := 0; at < rows; at += width {
			out := dst[at*depth+q*width:][:width]
			if n := copy(out, left[i+at:i+rows]); n < width {
				clear(out[n:])
			}
		}
	}
}

// packRight is packLeft for the right vectors, which take the weights.
func (s outerSum) packRight(dst []float64, p, depth, j, cols int) {
	const width = kernel.TileCols
	for q := range depth {
		w, _, right := s.term(p + q)
		for at := 0; at < cols; at += width {
			var in [width]float64
			if at+width <= cols {
				in = [width]float64(right[j+at:])
			} else {
				copy(in[:], right[j+at:j+cols])
			}
			*(*[width]float64)(dst[at*depth+q*width:]) = [width]float64{
				w * in[0], w * in[1], w * in[2], w * in[3], w * in[4], w * in[5], w * in[6], w * in[7],
			}
		}
	}
}

// addPanels adds the product of two panels to the rows×cols part of C at (i, j).
func (s outerSum) addPanels(left *leftPanel, right *rightPanel, depth, i, rows, j, cols int) {
	for dj := 0; dj < cols; dj += kernel.TileCols {
		b, width := right[dj*depth:][:kernel.TileCols*depth], min(kernel.TileCols, cols-dj)
		for di := 0; di < rows; di += kernel.TileRows {
			a, height := left.packed[di*depth:][:kernel.TileRows*depth], min(kernel.TileRows, rows-di)
			c := s.c.data[(j+dj)*s.c.stride+i+di:]
			switch {
			case s.lower && i+di+height <= j+dj:
			case height == kernel.TileRows && width == kernel.TileCols:
				kernel.Tile(a, b, c, s.c.stride)
			default:
				clear(left.edge[:])
				kernel.Tile(a, b, left.edge[:], kernel.TileRows)
				for l := range width {
					kernel.Axpy(1, left.edge[l*kernel.TileRows:][:height], c[l*s.c.stride:])
				}
			}
		}
	}
}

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
