//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// available lists the paths that this processor runs, fastest first.
func available() (paths []path) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			paths = append(paths, path{
				"AVX-512", dotAVX512, axpyAVX512, axpyDotAVX512, momentsAVX512, axpyMomentsAVX512,
				dot4AVX512, dot4x4AVX512, axpy4AVX512, axpy4Dot4AVX512, tileAVX512,
				sparseDotFMA, sparseAxpyFMA, sparseMomentsFMA, sparseDot8AVX512, sparseAxpy8AVX512,
			})
		}
		paths = append(paths, path{
			"AVX2", dotAVX2, axpyAVX2, axpyDotAVX2, momentsAVX2, axpyMomentsAVX2,
			dot4AVX2, dot4x4AVX2, axpy4AVX2, axpy4Dot4AVX2, tileAVX2,
			sparseDotFMA, sparseAxpyFMA, sparseMomentsFMA, sparseDot8AVX2, sparseAxpy8AVX2,
		})
	}
	return append(paths, portable())
}
