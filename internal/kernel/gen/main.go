// Command gen writes package kernel's assembly, once for AVX2 with FMA and once
// for AVX-512. It is a module of its own, so that the server does not depend on avo.
package main

import . "github.com/mmcloughlin/avo/build" //nolint:revive // so that it reads as assembly

func main() {
	ConstraintExpr("!purego")
	for _, set := range []isa{{"AVX2", 4, 16}, {"AVX512", 8, 32}} {
		set.axpy()
		set.axpy4()
		for _, fused := range []bool{false, true} {
			set.dot(fused)
			set.moments(fused)
		}
		set.dot4()
		set.axpy4Dot4()
		set.dot4x4()
		set.tile()
		set.sparseDot8()
		set.sparseAxpy8()
	}
	sparseDot()
	sparseAxpy()
	sparseMoments()
	Generate()
}
