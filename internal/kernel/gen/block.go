package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// update4 is update for four vectors.
func (s isa) update4() func(position) vector {
	x, y := bases("x", 0, 4), base(Param("y"))
	var a [4]vector
	for i := range a {
		a[i] = s.broadcast(address(Param("a").Index(i)))
	}
	return func(p position) vector {
		v := p.read(y)
		for i := range a {
			VFMADD231PD(p.read(x[i]), a[i], v)
		}
		p.write(v, y)
		return v
	}
}

func (s isa) axpy4() {
	s.function("axpy4", "func(a [4]float64, x [4][]float64, y []float64)")
	update := s.update4()
	s.loop("entries", Param("y"), 2, func(p position) { update(p) })
	s.finish()
}

func (s isa) dot4() {
	s.function("dot4", "func(x [4][]float64, y []float64) [4]float64")
	y := base(Param("y"))
	s.products4("x", func(p position) vector { return p.read(y) })
}

func (s isa) axpy4Dot4() {
	s.function("axpy4Dot4", "func(a [4]float64, x [4][]float64, y []float64, next [4][]float64) [4]float64")
	s.products4("next", s.update4())
}

// products4 ends a function that returns the products of four columns with y.
// Near their end it prefetches the four that follow them in a dense matrix.
func (s isa) products4(name string, y func(position) vector) {
	columns, sums := bases(name, 0, 4), [2][]vector{s.zeros(4), s.zeros(4)}
	threeColumns := Load(Param("y").Len(), GP64())
	LEAQ(Mem{Base: threeColumns, Index: threeColumns, Scale: 2}, threeColumns)
	s.loop("entries", Param("y"), len(sums), func(p position) {
		if p.startsLine() {
			const entries = ahead / 4 / 8
			later := position{isa: s, nth: p.nth, index: GP64()}
			LEAQ(Mem{Base: p.index, Index: threeColumns, Scale: 1}, later.index)
			CMPQ(p.left, U32(entries))
			CMOVQGT(p.index, later.index)
			for _, column := range columns {
				PREFETCHT0(later.in(column).Offset(8 * entries))
			}
		}
		v := y(p)
		for i, column := range columns {
			VFMADD231PD(p.read(column), v, sums[p.nth][i])
		}
	})
	for i := range columns {
		VADDPD(sums[1][i], sums[0][i], sums[0][i])
	}
	s.totals(address(ReturnIndex(0).Index(0)), sums[0])
	s.finish()
}

// dot4x4 takes as many of y's vectors at once as leave half of the registers free.
func (s isa) dot4x4() {
	s.function("dot4x4", "func(x, y [4][]float64) [16]float64")
	x, width := bases("x", 0, 4), s.registers/8
	for first := 0; first < 4; first += width {
		y, sums := bases("y", first, first+width), s.zeros(4*width)
		s.loop(fmt.Sprint("entries", first), Param("y").Index(0), 1, func(p position) {
			var right []vector
			for j := range y {
				right = append(right, p.read(y[j]))
			}
			for i := range x {
				left := p.read(x[i])
				for j := range y {
					VFMADD231PD(left, right[j], sums[4*j+i])
				}
			}
		})
		for j := range y {
			s.totals(address(ReturnIndex(0).Index(4*(first+j))), sums[4*j:])
		}
	}
	s.finish()
}

// The shape of package kernel's Tile.
const tileRows, tileCols = 24, 8

// tile keeps three vectors of rows by a quarter as many columns as there are
// registers: the whole tile with AVX-512, a quarter at a time with AVX2.
func (s isa) tile() {
	s.function("tile", "func(a, b, c []float64, aStride, cStride int)")
	stride := Load(Param("cStride"), GP64())
	height, width := 3*s.lanes, s.registers/4
	for j := 0; j < tileCols; j += width {
		for i := 0; i < tileRows; i += height {
			eachVector := func(visit func(c Mem, k int)) {
				c := base(Param("c"))
				for column := range j + width {
					for v := 0; v < 3 && column >= j; v++ {
						visit(Mem{Base: c, Disp: 8 * (i + v*s.lanes)}, 3*(column-j)+v)
					}
					LEAQ(Mem{Base: c, Index: stride, Scale: 8}, c)
				}
			}
			eachVector(func(c Mem, _ int) { PREFETCHT0(c) })
			sums := s.tileSums(i, j, width)
			eachVector(func(c Mem, k int) {
				VADDPD(c, sums[k], sums[k])
				VMOVUPD(sums[k], c)
			})
		}
	}
	s.finish()
}

// tileSums returns the part of A·Bᵀ that starts at (i, j), column after column.
func (s isa) tileSums(i, j, width int) []vector {
	a, b, left := base(Param("a")), base(Param("b")), Load(Param("b").Len(), GP64())
	stride := Load(Param("aStride"), GP64())
	sums, again := s.zeros(3*width), fmt.Sprintf("terms_%d_%d", i, j)
	Label(again)
	var rows [3]vector
	for v := range rows {
		rows[v] = s.load(Mem{Base: a, Disp: 8 * (i + v*s.lanes)})
		if j == 0 && (i+v*s.lanes)%8 == 0 {
			PREFETCHT0(Mem{Base: a, Disp: 8 * (i + v*s.lanes + 2*tileRows)})
		}
	}
	for column := range width {
		factor := s.broadcast(Mem{Base: b, Disp: 8 * (j + column)})
		for v := range rows {
			VFMADD231PD(rows[v], factor, sums[3*column+v])
		}
	}
	LEAQ(Mem{Base: a, Index: stride, Scale: 8}, a)
	ADDQ(U32(8*tileCols), b)
	SUBQ(U32(tileCols), left)
	JG(LabelRef(again))
	return sums
}
