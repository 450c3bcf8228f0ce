// Package kernel holds the vector loops in which solvers spend their time.
// Each runs over len(x) entries; other vectors must be at least as long.
package kernel

// Dot returns Σ x·y.
func Dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) {
	for i, v := range x {
		y[i] += a * v
	}
}

// AxpyDot adds a·x to y and returns Σ next·y, in one pass.
func AxpyDot(a float64, x, y, next []float64) float64 {
	Axpy(a, x, y)
	return Dot(next, y)
}

// Moments returns Σ z³x, Σ z²x² and Σ zx³.
func Moments(x, z []float64) (z3x, z2x2, zx3 float64) {
	for i, v := range x {
		zx := z[i] * v
		z3x += zx * z[i] * z[i]
		z2x2 += zx * zx
		zx3 += zx * v * v
	}
	return z3x, z2x2, zx3
}

// AxpyMoments adds a·x to z and returns Moments(next, z), in one pass.
func AxpyMoments(a float64, x, z, next []float64) (z3x, z2x2, zx3 float64) {
	Axpy(a, x, z)
	return Moments(next, z)
}

// SparseDot returns Σ x[k]·y[index[k]].
func SparseDot(index []int32, x, y []float64) (sum float64) {
	for k, i := range index {
		sum += x[k] * y[i]
	}
	return sum
}

// SparseAxpy adds a·x[k] to y[index[k]].
func SparseAxpy(a float64, index []int32, x, y []float64) {
	for k, i := range index {
		y[i] += a * x[k]
	}
}

// SparseMoments is Moments for a sparse x.
func SparseMoments(index []int32, x, z []float64) (z3x, z2x2, zx3 float64) {
	for k, i := range index {
		zx := z[i] * x[k]
		z3x += zx * z[i] * z[i]
		z2x2 += zx * zx
		zx3 += zx * x[k] * x[k]
	}
	return z3x, z2x2, zx3
}
