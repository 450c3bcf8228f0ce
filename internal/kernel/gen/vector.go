package main

import (
	. "github.com/mmcloughlin/avo/build" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// update returns the step that adds a·x to y at one position, and yields the new y.
func (s isa) update() func(position) vector {
	a, x, y := s.broadcast(address(Param("a"))), base(Param("x")), base(Param("y"))
	return func(p position) vector {
		v := p.read(y)
		VFMADD231PD(p.read(x), a, v)
		p.write(v, y)
		return v
	}
}

// reduction starts a function that takes sums over a column and y. If fused, it
// first adds a·x to y, and the column is next. operands yields both at a position.
func (s isa) reduction(name, fusedName, results string, fused bool) (operands func(position) (column, y vector)) {
	if fused {
		s.function(fusedName, "func(a float64, x, y, next []float64) "+results)
		update, next := s.update(), base(Param("next"))
		return func(p position) (vector, vector) { return p.stream(next), update(p) }
	}
	s.function(name, "func(x, y []float64) "+results)
	x, y := base(Param("x")), base(Param("y"))
	return func(p position) (vector, vector) { return p.stream(x), p.read(y) }
}

func (s isa) axpy() {
	s.function("axpy", "func(a float64, x, y []float64)")
	update := s.update()
	s.loop("entries", Param("x"), 4, func(p position) { update(p) })
	s.finish()
}

func (s isa) dot(fused bool) {
	const unroll = 4
	operands := s.reduction("dot", "axpyDot", "float64", fused)
	sums := s.zeros(unroll)
	s.loop("entries", Param("x"), unroll, func(p position) {
		x, y := operands(p)
		VFMADD231PD(x, y, sums[p.nth])
	})
	s.total(ReturnIndex(0), sums...)
	s.finish()
}

// momentSums holds Σ y³x, Σ y²x² and Σ yx³, each in two parts.
type momentSums struct {
	isa
	parts [3][]vector
}

func newMomentSums(s isa) momentSums {
	return momentSums{s, [3][]vector{s.zeros(2), s.zeros(2), s.zeros(2)}}
}

// add overwrites x and y.
func (m momentSums) add(part int, x, y vector) {
	xy := m.vector()
	VMULPD(x, y, xy)
	VMULPD(y, y, y)
	VMULPD(x, x, x)
	for i, factor := range []vector{y, xy, x} {
		VFMADD231PD(xy, factor, m.parts[i][part])
	}
}

func (s isa) moments(fused bool) {
	operands := s.reduction("moments", "axpyMoments", "(y3x, y2x2, yx3 float64)", fused)
	sums := newMomentSums(s)
	s.loop("entries", Param("x"), 2, func(p position) {
		x, y := operands(p)
		sums.add(p.nth, x, y)
	})
	for i, sum := range sums.parts {
		s.total(ReturnIndex(i), sum...)
	}
	s.finish()
}

// bases returns the starts of the slices [from, to) of an array parameter.
func bases(name string, from, to int) (starts []reg.Register) {
	for i := from; i < to; i++ {
		starts = append(starts, base(Param(name).Index(i)))
	}
	return starts
}
