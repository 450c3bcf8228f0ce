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
	// overwrite starts from C = 0.
	overwrite bool
	// left, if not nil, has the left vectors as its columns, and is read in place.
	// Packing them does not pay when C has few columns.
	left *Dense
}

const (
	packDepth = 256                   // terms packed at once: a right tile stays in L1
	packRows  = 8 * kernel.TileRows   // the left panel stays in L2
	packCols  = 128 * kernel.TileCols // the right panel stays in L3

	inPlaceDepth = 32 // the columns that can stream from memory side by side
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

// piece is a range of rows, columns or terms.
type piece struct{ start, count int }

func (s outerSum) add(ctx context.Context, team *parallel.Team) error {
	right := rightPanels.Get().(*rightPanel)
	defer rightPanels.Put(right)
	depth := packDepth
	if s.left != nil {
		depth = inPlaceDepth
	}
	if s.c.rows*s.c.cols*min(s.terms, depth) < 16*taskWork {
		team = nil
	}
	for j := 0; j < s.c.cols; j += packCols {
		cols, top := piece{j, min(packCols, s.c.cols-j)}, 0
		if s.lower {
			top = j
		}
		for p := 0; p < s.terms; p += depth {
			terms := piece{p, min(depth, s.terms-p)}
			s.packRight(right[:], terms, cols)
			err := forSpans(ctx, team, s.c.rows-top, packRows, func(from, to int) {
				s.addPanel(right, terms, piece{top + from, to - from}, cols)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// packLeft copies some rows of some left vectors, tile after tile, and pads the
// last tile with zeros.
func (s outerSum) packLeft(dst []float64, terms, rows piece) {
	const width = kernel.TileRows
	for q := range terms.count {
		_, left, _ := s.term(terms.start + q)
		left = left[rows.start:][:rows.count]
		for at := 0; at < len(left); at += width {
			out := dst[at*terms.count+q*width:][:width]
			if n := copy(out, left[at:]); n < width {
				clear(out[n:])
			}
		}
	}
}

// packRight is packLeft for the right vectors, which take the weights.
func (s outerSum) packRight(dst []float64, terms, cols piece) {
	const width = kernel.TileCols
	for q := range terms.count {
		w, _, right := s.term(terms.start + q)
		right = right[cols.start:][:cols.count]
		for at := 0; at < len(right); at += width {
			var in [width]float64
			if at+width <= len(right) {
				in = [width]float64(right[at:])
			} else {
				copy(in[:], right[at:])
			}
			*(*[width]float64)(dst[at*terms.count+q*width:]) = [width]float64{
				w * in[0], w * in[1], w * in[2], w * in[3], w * in[4], w * in[5], w * in[6], w * in[7],
			}
		}
	}
}

// addPanel adds some terms, whose right vectors are packed, to a part of C.
func (s outerSum) addPanel(right *rightPanel, terms, rows, cols piece) {
	left := leftPanels.Get().(*leftPanel)
	defer leftPanels.Put(left)
	panel, nextTile, stride := left.packed[:], terms.count, kernel.TileRows
	if s.left != nil && rows.count%kernel.TileRows == 0 {
		panel, nextTile, stride = s.left.Data[terms.start*s.left.Rows+rows.start:], 1, s.left.Rows
	} else {
		s.packLeft(panel, terms, rows)
	}
	for j := 0; j < cols.count; j += kernel.TileCols {
		b, width := right[j*terms.count:][:kernel.TileCols*terms.count], min(kernel.TileCols, cols.count-j)
		columns := s.c.data[(cols.start+j)*s.c.stride+rows.start:]
		if s.overwrite && terms.start == 0 {
			for l := range width {
				clear(columns[l*s.c.stride:][:rows.count])
			}
		}
		for i := 0; i < rows.count; i += kernel.TileRows {
			a, c, height := panel[i*nextTile:], columns[i:], min(kernel.TileRows, rows.count-i)
			switch {
			case s.lower && rows.start+i+height <= cols.start+j:
			case height == kernel.TileRows && width == kernel.TileCols:
				kernel.Tile(a, b, c, stride, s.c.stride)
			default:
				clear(left.edge[:])
				kernel.Tile(a, b, left.edge[:], stride, kernel.TileRows)
				for l := range width {
					kernel.Axpy(1, left.edge[l*kernel.TileRows:][:height], c[l*s.c.stride:])
				}
			}
		}
	}
}
