package kernel

// The sparse kernels take x[k] to stand at index[k]. They trust the indices to
// lie within the dense vector, and check only the last of them.

// SparseDot returns Σ x[k]·y[index[k]].
func SparseDot(index []int32, x, y []float64) float64 {
	checkLast(index, len(y))
	return active.sparseDot(index, first(x, len(index)), y)
}

// SparseAxpy adds a·x[k] to y[index[k]].
func SparseAxpy(a float64, index []int32, x, y []float64) {
	checkLast(index, len(y))
	active.sparseAxpy(a, index, first(x, len(index)), y)
}

// SparseMoments is Moments for a sparse x.
func SparseMoments(index []int32, x, z []float64) (z3x, z2x2, zx3 float64) {
	checkLast(index, len(z))
	return active.sparseMoments(index, first(x, len(index)), z)
}

// SparseDot8 is SparseDot with eight vectors at once, which y holds side by side:
// an entry of x then costs one cache line instead of eight.
func SparseDot8(index []int32, x []float64, y [][8]float64) [8]float64 {
	checkLast(index, len(y))
	return active.sparseDot8(index, first(x, len(index)), y)
}

// SparseAxpy8 is SparseAxpy with eight vectors at once, held as for SparseDot8.
func SparseAxpy8(a *[8]float64, index []int32, x []float64, y [][8]float64) {
	checkLast(index, len(y))
	active.sparseAxpy8(a, index, first(x, len(index)), y)
}

func checkLast(index []int32, n int) {
	if len(index) > 0 && int(index[len(index)-1]) >= n {
		panic(tooShort)
	}
}
