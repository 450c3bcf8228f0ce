// Package kernel holds the vector loops in which solvers spend their time. It
// picks AVX-512, AVX2 with FMA or plain Go when the program starts; they differ
// only by rounding. GODEBUG=cpu.avx512f=off or cpu.avx2=off rules a set out, and
// the build tag purego all assembly.
//
// A function runs over len(x) entries, and panics if another vector is shorter.
// A vector that it changes must not overlap another.
package kernel

//go:generate go run -C gen . -pkg kernel -out ../simd_amd64.s -stubs ../simd_amd64.go

// path is one implementation of the kernels. It need not check lengths.
type path struct {
	name        string
	dot         func(x, y []float64) float64
	axpy        func(a float64, x, y []float64)
	axpyDot     func(a float64, x, y, next []float64) float64
	moments     func(x, y []float64) (y3x, y2x2, yx3 float64)
	axpyMoments func(a float64, x, y, next []float64) (y3x, y2x2, yx3 float64)
	dot4        func(x [4][]float64, y []float64) [4]float64
	dot4x4      func(x, y [4][]float64) [16]float64
	axpy4       func(a [4]float64, x [4][]float64, y []float64)
	axpy4Dot4   func(a [4]float64, x [4][]float64, y []float64, next [4][]float64) [4]float64
	tile        func(a, b, c []float64, aStride, cStride int)

	sparseDot     func(index []int32, x, y []float64) float64
	sparseAxpy    func(a float64, index []int32, x, y []float64)
	sparseMoments func(index []int32, x, y []float64) (y3x, y2x2, yx3 float64)
	sparseDot8    func(index []int32, x []float64, y [][8]float64) [8]float64
	sparseAxpy8   func(a *[8]float64, index []int32, x []float64, y [][8]float64)
}

// active is the fastest path that this processor runs.
var active = available()[0]

// Name returns the instruction set in use: "AVX-512", "AVX2" or "Go".
func Name() string { return active.name }

// Dot returns Σ x·y.
func Dot(x, y []float64) float64 { return active.dot(x, first(y, len(x))) }

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) { active.axpy(a, x, first(y, len(x))) }

// AxpyDot adds a·x to y and returns Dot(next, y), in one pass.
func AxpyDot(a float64, x, y, next []float64) float64 {
	return active.axpyDot(a, x, first(y, len(x)), first(next, len(x)))
}

// Moments returns Σ z³x, Σ z²x² and Σ zx³.
func Moments(x, z []float64) (z3x, z2x2, zx3 float64) { return active.moments(x, first(z, len(x))) }

// AxpyMoments adds a·x to z and returns Moments(next, z), in one pass.
func AxpyMoments(a float64, x, z, next []float64) (z3x, z2x2, zx3 float64) {
	return active.axpyMoments(a, x, first(z, len(x)), first(next, len(x)))
}

const tooShort = "kernel: a vector is too short"

// first is v[:n], but never reaches beyond len(v).
func first(v []float64, n int) []float64 { return v[:n:len(v)] }
