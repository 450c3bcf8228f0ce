package kernel

// portable runs on every processor. Its loops keep several sums going, so that
// no addition waits for the one before.
func portable() path {
	return path{
		"Go", dotGo, axpyGo, axpyDotGo, momentsGo, axpyMomentsGo,
		dot4Go, dot4x4Go, axpy4Go, axpy4Dot4Go, tileGo,
		sparseDotGo, sparseAxpyGo, sparseMomentsGo, sparseDot8Go, sparseAxpy8Go,
	}
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return s0 + s1 + s2 + s3
}

func axpyGo(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}

func axpyDotGo(a float64, x, y, next []float64) float64 {
	axpyGo(a, x, y)
	return dotGo(next, y)
}

func momentsGo(x, y []float64) (y3x, y2x2, yx3 float64) {
	y = y[:len(x)]
	for i, v := range x {
		y3x, y2x2, yx3 = addMoments(v, y[i], y3x, y2x2, yx3)
	}
	return y3x, y2x2, yx3
}

func addMoments(x, y, y3x, y2x2, yx3 float64) (float64, float64, float64) {
	xy := x * y
	return y3x + xy*(y*y), y2x2 + xy*xy, yx3 + xy*(x*x)
}

func axpyMomentsGo(a float64, x, y, next []float64) (y3x, y2x2, yx3 float64) {
	axpyGo(a, x, y)
	return momentsGo(next, y)
}

func dot4Go(x [4][]float64, y []float64) [4]float64 {
	var s0, s1, s2, s3 float64
	x0, x1, x2, x3 := x[0][:len(y)], x[1][:len(y)], x[2][:len(y)], x[3][:len(y)]
	for i, v := range y {
		s0 += x0[i] * v
		s1 += x1[i] * v
		s2 += x2[i] * v
		s3 += x3[i] * v
	}
	return [4]float64{s0, s1, s2, s3}
}

func dot4x4Go(x, y [4][]float64) (sums [16]float64) {
	for j := range y {
		*(*[4]float64)(sums[4*j:]) = dot4Go(x, y[j][:len(y[0])])
	}
	return sums
}

func axpy4Go(a [4]float64, x [4][]float64, y []float64) {
	x0, x1, x2, x3 := x[0][:len(y)], x[1][:len(y)], x[2][:len(y)], x[3][:len(y)]
	for i := range y {
		y[i] = y[i] + a[0]*x0[i] + a[1]*x1[i] + a[2]*x2[i] + a[3]*x3[i]
	}
}

func axpy4Dot4Go(a [4]float64, x [4][]float64, y []float64, next [4][]float64) [4]float64 {
	axpy4Go(a, x, y)
	return dot4Go(next, y)
}

func tileGo(a, b, c []float64, aStride, cStride int) {
	for j := 0; j < TileCols; j += 2 {
		for i := 0; i < TileRows; i += 4 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			for p := range len(b) / TileCols {
				u, v := (*[4]float64)(a[p*aStride+i:]), (*[2]float64)(b[p*TileCols+j:])
				s0, s1, s2, s3 = s0+u[0]*v[0], s1+u[1]*v[0], s2+u[2]*v[0], s3+u[3]*v[0]
				t0, t1, t2, t3 = t0+u[0]*v[1], t1+u[1]*v[1], t2+u[2]*v[1], t3+u[3]*v[1]
			}
			s, t := c[j*cStride+i:], c[(j+1)*cStride+i:]
			s[0], s[1], s[2], s[3] = s[0]+s0, s[1]+s1, s[2]+s2, s[3]+s3
			t[0], t[1], t[2], t[3] = t[0]+t0, t[1]+t1, t[2]+t2, t[3]+t3
		}
	}
}

func sparseDotGo(index []int32, x, y []float64) float64 {
	var s0, s1 float64
	for ; len(index) >= 2 && len(x) >= 2; index, x = index[2:], x[2:] {
		s0 += x[0] * y[index[0]]
		s1 += x[1] * y[index[1]]
	}
	if len(index) > 0 {
		s0 += x[0] * y[index[0]]
	}
	return s0 + s1
}

func sparseAxpyGo(a float64, index []int32, x, y []float64) {
	x = x[:len(index)]
	for k, i := range index {
		y[i] += a * x[k]
	}
}

func sparseMomentsGo(index []int32, x, y []float64) (y3x, y2x2, yx3 float64) {
	x = x[:len(index)]
	for k, i := range index {
		y3x, y2x2, yx3 = addMoments(x[k], y[i], y3x, y2x2, yx3)
	}
	return y3x, y2x2, yx3
}

func sparseDot8Go(index []int32, x []float64, y [][8]float64) [8]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for k, i := range index {
		v, row := x[k], &y[i]
		s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
		s4, s5, s6, s7 = s4+v*row[4], s5+v*row[5], s6+v*row[6], s7+v*row[7]
	}
	return [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func sparseAxpy8Go(a *[8]float64, index []int32, x []float64, y [][8]float64) {
	for k, i := range index {
		axpyGo(x[k], a[:], y[i][:])
	}
}
