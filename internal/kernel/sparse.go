package kernel

import "unsafe"

// The sparse kernels take x[k] to stand at index[k]. They trust the indices to be
// distinct and to lie within the dense vector, and check only the last of them.

// SparseDot returns Σ x[k]·y[index[k]].
func SparseDot(index []int32, x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	x, v := x[:len(index)], unchecked(y, index)
	k := 0
	for ; k+4 <= len(index); k += 4 {
		i, x := index[k:k+4:k+4], x[k:k+4:k+4]
		s0 += x[0] * *v.at(i[0])
		s1 += x[1] * *v.at(i[1])
		s2 += x[2] * *v.at(i[2])
		s3 += x[3] * *v.at(i[3])
	}
	for ; k < len(index); k++ {
		s0 += x[k] * *v.at(index[k])
	}
	return s0 + s1 + (s2 + s3)
}

// SparseAxpy adds a·x[k] to y[index[k]].
func SparseAxpy(a float64, index []int32, x, y []float64) {
	x, v := x[:len(index)], unchecked(y, index)
	for k, i := range index {
		*v.at(i) += a * x[k]
	}
}

// SparseMoments is Moments for a sparse x.
func SparseMoments(index []int32, x, z []float64) (z3x, z2x2, zx3 float64) {
	x, v := x[:len(index)], unchecked(z, index)
	for k, i := range index {
		w := *v.at(i)
		xw := x[k] * w
		z3x += xw * (w * w)
		z2x2 += xw * xw
		zx3 += xw * (x[k] * x[k])
	}
	return z3x, z2x2, zx3
}

// SparseDot8 is SparseDot with eight vectors at once, which y holds side by side:
// an entry of x then costs one cache line instead of eight.
func SparseDot8(index []int32, x []float64, y [][8]float64) [8]float64 {
	checkLast(y, index)
	return active.sparseDot8(index, first(x, len(index)), y)
}

// SparseAxpy8 is SparseAxpy with eight vectors at once, held as for SparseDot8.
func SparseAxpy8(a *[8]float64, index []int32, x []float64, y [][8]float64) {
	checkLast(y, index)
	active.sparseAxpy8(a, index, first(x, len(index)), y)
}

func checkLast[T any](y []T, index []int32) {
	if len(index) > 0 {
		_ = &y[index[len(index)-1]]
	}
}

// entries is a vector that is indexed without bounds checks.
type entries struct{ start unsafe.Pointer }

func unchecked(y []float64, index []int32) entries {
	checkLast(y, index)
	return entries{unsafe.Pointer(unsafe.SliceData(y))}
}

func (v entries) at(i int32) *float64 { return (*float64)(unsafe.Add(v.start, 8*int(i))) }
