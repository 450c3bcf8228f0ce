package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// eachEntry runs body on each x[k], broadcast, and the row y[index[k]].
func (s isa) eachEntry(unroll int, body func(nth int, x vector, row Mem)) {
	index, x, y, left := base(Param("index")), base(Param("x")), base(Param("y")), Load(Param("index").Len(), GP64())
	for _, copies := range []int{unroll, 1} {
		repeat(fmt.Sprint("entries_by", copies), left, copies, func() {
			for c := range copies {
				offset := GP64()
				MOVLQSX(Mem{Base: index, Disp: 4 * c}, offset)
				SHLQ(U8(6), offset)
				body(c, s.broadcast(Mem{Base: x, Disp: 8 * c}), Mem{Base: y, Index: offset, Scale: 1})
			}
			ADDQ(U32(4*copies), index)
			ADDQ(U32(8*copies), x)
		})
	}
}

func (s isa) sparseDot8() {
	const unroll = 4
	s.function("sparseDot8", "func(index []int32, x []float64, y [][8]float64) [8]float64")
	sums := make([][]vector, 8/s.lanes)
	for part := range sums {
		sums[part] = s.zeros(unroll)
	}
	s.eachEntry(unroll, func(nth int, x vector, row Mem) {
		for part := range sums {
			VFMADD231PD(row.Offset(8*s.lanes*part), x, sums[part][nth])
		}
	})
	for part := range sums {
		VMOVUPD(add(sums[part]), address(ReturnIndex(0).Index(s.lanes*part)))
	}
	s.finish()
}

func (s isa) sparseAxpy8() {
	s.function("sparseAxpy8", "func(a *[8]float64, index []int32, x []float64, y [][8]float64)")
	start, a := Load(Param("a"), GP64()), make([]vector, 8/s.lanes)
	for part := range a {
		a[part] = s.load(Mem{Base: start, Disp: 8 * s.lanes * part})
	}
	s.eachEntry(4, func(_ int, x vector, row Mem) {
		for part := range a {
			v := s.load(row.Offset(8 * s.lanes * part))
			VFMADD231PD(a[part], x, v)
			VMOVUPD(v, row.Offset(8*s.lanes*part))
		}
	})
	s.finish()
}
