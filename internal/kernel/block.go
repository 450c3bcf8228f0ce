package kernel

// Tile works on blocks of this shape.
const (
	TileRows = 24
	TileCols = 8
)

// Dot4 returns the products of four vectors with y.
func Dot4(x [4][]float64, y []float64) (sums [4]float64) {
	for i := range x {
		sums[i] = Dot(x[i], y)
	}
	return sums
}

// Dot4x4 returns x[i]ᵀy[j] in sums[4j+i].
func Dot4x4(x, y [4][]float64) (sums [16]float64) {
	for j := range y {
		*(*[4]float64)(sums[4*j:]) = Dot4(x, y[j])
	}
	return sums
}

// Axpy4 adds Σ a[i]·x[i] to y.
func Axpy4(a [4]float64, x [4][]float64, y []float64) {
	for i := range x {
		Axpy(a[i], x[i], y)
	}
}

// Tile adds A·Bᵀ to the TileRows×TileCols block whose columns start stride apart in c.
func Tile(a, b, c []float64, stride int) {
	for p := range len(b) / TileCols {
		for j := range TileCols {
			Axpy(b[p*TileCols+j], a[p*TileRows:(p+1)*TileRows], c[j*stride:])
		}
	}
}
