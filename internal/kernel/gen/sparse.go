package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

const sparseUnroll = 4

// eachEntry runs body on each x[k] and y[index[k]], where y's entries are 1<<shift
// bytes long. Sparse columns are short, so the prefetches reach the ones that follow.
func eachEntry(shift uint8, body func(nth int, x, y Mem)) {
	index, x, y, left := base(Param("index")), base(Param("x")), base(Param("y")), Load(Param("index").Len(), GP64())
	for _, copies := range []int{sparseUnroll, 1} {
		repeat(fmt.Sprint("entries_by", copies), left, copies, func() {
			if copies > 1 {
				PREFETCHT0(Mem{Base: x, Disp: ahead})
				PREFETCHT0(Mem{Base: index, Disp: ahead / 2})
			}
			for c := range copies {
				i := GP64()
				MOVLQSX(Mem{Base: index, Disp: 4 * c}, i)
				if shift > 3 {
					SHLQ(U8(shift-3), i)
				}
				body(c, Mem{Base: x, Disp: 8 * c}, Mem{Base: y, Index: i, Scale: 8})
			}
			ADDQ(U32(4*copies), index)
			ADDQ(U32(8*copies), x)
		})
	}
}

// The kernels of one vector are scalar, which is faster than gathering and
// scattering. Both instruction sets share them.
var scalar = isa{"FMA", 1, 16}

func loadScalar(from Mem) vector {
	v := XMM()
	VMOVSD(from, v)
	return v
}

func sparseDot() {
	scalar.function("sparseDot", "func(index []int32, x, y []float64) float64")
	sums := scalar.zeros(sparseUnroll)
	eachEntry(3, func(nth int, x, y Mem) { VFMADD231SD(x, loadScalar(y), sums[nth]) })
	VMOVSD(add(sums), address(ReturnIndex(0)))
	RET()
}

func sparseAxpy() {
	scalar.function("sparseAxpy", "func(a float64, index []int32, x, y []float64)")
	a := loadScalar(address(Param("a")))
	eachEntry(3, func(_ int, x, y Mem) {
		v := loadScalar(y)
		VFMADD231SD(x, a, v)
		VMOVSD(v, y)
	})
	RET()
}

func sparseMoments() {
	scalar.function("sparseMoments", "func(index []int32, x, y []float64) (y3x, y2x2, yx3 float64)")
	sums := newMomentSums(scalar)
	eachEntry(3, func(nth int, x, y Mem) { sums.add(nth%2, loadScalar(x), loadScalar(y)) })
	for i, sum := range sums.parts {
		VMOVSD(add(sum), address(ReturnIndex(i)))
	}
	RET()
}

func (s isa) sparseDot8() {
	s.function("sparseDot8", "func(index []int32, x []float64, y [][8]float64) [8]float64")
	sums := make([][]vector, 8/s.lanes)
	for part := range sums {
		sums[part] = s.zeros(sparseUnroll)
	}
	eachEntry(6, func(nth int, entry, row Mem) {
		x := s.broadcast(entry)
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
	eachEntry(6, func(_ int, entry, row Mem) {
		x := s.broadcast(entry)
		for part := range a {
			v := s.load(row.Offset(8 * s.lanes * part))
			VFMADD231PD(a[part], x, v)
			VMOVUPD(v, row.Offset(8*s.lanes*part))
		}
	})
	s.finish()
}
