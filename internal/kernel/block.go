package kernel

// The shape of the block that Tile keeps in registers.
const (
	TileRows = 24
	TileCols = 8
)

// Dot4 returns the products of four vectors with y, over len(y) entries.
func Dot4(x [4][]float64, y []float64) [4]float64 {
	mustHold(&x, len(y))
	return active.dot4(x, y)
}

// Dot4x4 returns x[i]ᵀy[j] at 4j+i, over len(y[0]) entries.
func Dot4x4(x, y [4][]float64) [16]float64 {
	mustHold(&x, len(y[0]))
	mustHold(&y, len(y[0]))
	return active.dot4x4(x, y)
}

// Axpy4 adds Σ a[i]·x[i] to y, over len(y) entries.
func Axpy4(a [4]float64, x [4][]float64, y []float64) {
	mustHold(&x, len(y))
	active.axpy4(a, x, y)
}

// Axpy4Dot4 does Axpy4 and returns Dot4(next, y), in one pass.
func Axpy4Dot4(a [4]float64, x [4][]float64, y []float64, next [4][]float64) [4]float64 {
	mustHold(&x, len(y))
	mustHold(&next, len(y))
	return active.axpy4Dot4(a, x, y, next)
}

// Tile adds A·Bᵀ to C. A is TileRows×d and C is TileRows×TileCols, with columns
// that start aStride and cStride apart; b holds the d columns of B with no gaps.
func Tile(a, b, c []float64, aStride, cStride int) {
	if depth := len(b) / TileCols; depth > 0 {
		a, c = first(a, (depth-1)*aStride+TileRows), first(c, (TileCols-1)*cStride+TileRows)
		active.tile(a, b[:depth*TileCols], c, aStride, cStride)
	}
}

func mustHold(x *[4][]float64, n int) {
	if min(len(x[0]), len(x[1]), len(x[2]), len(x[3])) < n {
		panic(tooShort)
	}
}
