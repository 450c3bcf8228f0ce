package kernel

import (
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The tests use small integers, whose sums are exact in any order: every path
// must give the very number that the definition does.
func integers(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = float64(random.IntN(41) - 20)
	}
	return v
}

func onEveryPath(t *testing.T, test func(t *testing.T)) {
	defer func(chosen path) { active = chosen }(active)
	for _, active = range available() {
		t.Run(Name(), test)
	}
}

// atEveryLength runs test on every path, length and alignment. A vector that
// it draws has other numbers on both sides, which must be left as they are.
func atEveryLength(t *testing.T, test func(t *testing.T, draw func() []float64)) {
	onEveryPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 2))
		for n := range 100 {
			for offset := range 8 {
				var margins, saved [][]float64
				test(t, func() []float64 {
					start := 8 + (offset+3*len(margins)/2)%8
					v := integers(random, n+32)
					margins = append(margins, v[:start], v[start+n:])
					saved = append(saved, slices.Clone(v[:start]), slices.Clone(v[start+n:]))
					return v[start : start+n]
				})
				if !slices.EqualFunc(margins, saved, slices.Equal) {
					t.Error("wrote outside a vector")
				}
				if t.Failed() {
					t.Fatalf("at length %d, offset %d", n, offset)
				}
			}
		}
	})
}

// sum returns Σ of the product of the factors' entries.
func sum(factors ...[]float64) (total float64) {
	for i := range factors[0] {
		product := 1.0
		for _, f := range factors {
			product *= f[i]
		}
		total += product
	}
	return total
}

func plus(y []float64, a float64, x []float64) []float64 {
	y = slices.Clone(y)
	for i := range x {
		y[i] += a * x[i]
	}
	return y
}

func momentsOf(x, z []float64) []float64 {
	return []float64{sum(z, z, z, x), sum(z, z, x, x), sum(z, x, x, x)}
}

func list(values ...float64) []float64 { return values }

func expect(t *testing.T, name string, got, want []float64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

func TestVectorKernels(t *testing.T) {
	atEveryLength(t, func(t *testing.T, draw func() []float64) {
		x, y, next := draw(), draw(), draw()
		expect(t, "Dot", list(Dot(x, y)), list(sum(x, y)))
		expect(t, "Moments", list(Moments(x, y)), momentsOf(x, y))

		want := plus(y, 3, x)
		Axpy(3, x, y)
		expect(t, "Axpy", y, want)

		want = plus(y, -2, x)
		expect(t, "AxpyDot", list(AxpyDot(-2, x, y, next)), list(sum(next, want)))
		expect(t, "AxpyDot's y", y, want)

		want = plus(y, 0.5, x)
		expect(t, "AxpyMoments", list(AxpyMoments(0.5, x, y, next)), momentsOf(next, want))
		expect(t, "AxpyMoments's z", y, want)
	})
}

func TestBlockKernels(t *testing.T) {
	atEveryLength(t, func(t *testing.T, draw func() []float64) {
		x, y := [4][]float64{draw(), draw(), draw(), draw()}, [4][]float64{draw(), draw(), draw(), draw()}
		var want []float64
		for at := range 16 {
			want = append(want, sum(x[at%4], y[at/4]))
		}
		four, sixteen := Dot4(x, y[0]), Dot4x4(x, y)
		expect(t, "Dot4", four[:], want[:4])
		expect(t, "Dot4x4", sixteen[:], want)

		a := [4]float64{2, -3, 5, 7}
		want = y[0]
		for i := range a {
			want = plus(want, a[i], x[i])
		}
		z := slices.Clone(y[0])
		Axpy4(a, x, y[0])
		expect(t, "Axpy4", y[0], want)

		copy(y[0], z)
		four = Axpy4Dot4(a, x, y[0], [4][]float64{y[1], y[2], y[3], z})
		expect(t, "Axpy4Dot4", four[:], list(sum(y[1], want), sum(y[2], want), sum(y[3], want), sum(z, want)))
		expect(t, "Axpy4Dot4's y", y[0], want)
	})
}

func TestTile(t *testing.T) {
	onEveryPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 4))
		for depth := range 20 {
			stride := TileRows + depth
			a, b, c := integers(random, depth*(stride+1)), integers(random, depth*TileCols), integers(random, (TileCols+1)*stride)
			want := slices.Clone(c)
			for at, factor := range b {
				column := want[depth+at%TileCols*stride:]
				copy(column, plus(column, factor, a[at/TileCols*(stride+1):][:TileRows]))
			}
			Tile(a, b, c[depth:], stride+1, stride)
			expect(t, "Tile", c, want)
		}
	})
}

func lane(rows [][8]float64, l int) []float64 {
	v := make([]float64, len(rows))
	for i := range rows {
		v[i] = rows[i][l]
	}
	return v
}

func TestSparseKernels(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	atEveryLength(t, func(t *testing.T, draw func() []float64) {
		x := draw()
		y := integers(random, 3*len(x))
		index, full := make([]int32, len(x)), make([]float64, len(y))
		for k := range index {
			index[k] = int32(3*k + random.IntN(3))
			full[index[k]] = x[k]
		}
		expect(t, "SparseDot", list(SparseDot(index, x, y)), list(sum(full, y)))
		expect(t, "SparseMoments", list(SparseMoments(index, x, y)), momentsOf(full, y))

		a, rows := [8]float64(integers(random, 8)), make([][8]float64, len(y))
		for i := range rows {
			rows[i] = [8]float64(integers(random, 8))
		}
		before, sums := slices.Clone(rows), SparseDot8(index, x, rows)
		SparseAxpy8(&a, index, x, rows)
		for l := range a {
			expect(t, "SparseDot8", sums[l:l+1], list(sum(full, lane(before, l))))
			expect(t, "SparseAxpy8", lane(rows, l), plus(lane(before, l), a[l], full))
		}

		want := plus(y, 3, full)
		SparseAxpy(3, index, x, y)
		expect(t, "SparseAxpy", y, want)
	})
}

func TestShortVectorsPanic(t *testing.T) {
	long := make([]float64, 8)
	short := long[:7]
	four := [4][]float64{long, long, long, short}
	for name, call := range map[string]func(){
		"Dot":           func() { Dot(long, short) },
		"Axpy":          func() { Axpy(1, long, short) },
		"AxpyDot":       func() { AxpyDot(1, long, long, short) },
		"Moments":       func() { Moments(long, short) },
		"AxpyMoments":   func() { AxpyMoments(1, long, short, long) },
		"Dot4":          func() { Dot4(four, long) },
		"Dot4x4":        func() { Dot4x4(four, four) },
		"Axpy4":         func() { Axpy4([4]float64{}, four, long) },
		"Axpy4Dot4":     func() { Axpy4Dot4([4]float64{}, four, long, four) },
		"Tile":          func() { Tile(make([]float64, TileRows), long, make([]float64, 100), TileRows, TileRows) },
		"SparseDot":     func() { SparseDot([]int32{7}, long, short) },
		"SparseAxpy":    func() { SparseAxpy(1, []int32{7}, long, short) },
		"SparseDot8":    func() { SparseDot8([]int32{7}, long, make([][8]float64, 7)) },
		"SparseAxpy8":   func() { SparseAxpy8(new([8]float64), []int32{7}, long, make([][8]float64, 7)) },
		"SparseMoments": func() { SparseMoments([]int32{7}, long, short) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

// avo may allocate the sixteen upper registers to any function. Only AVX-512 has
// them, so a processor with it would pass every other test.
func TestOlderSetsKeepToTheirRegisters(t *testing.T) {
	assembly, err := os.ReadFile("simd_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	newer := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for _, function := range strings.Split(string(assembly), "TEXT ·")[1:] {
		name, _, _ := strings.Cut(function, "(")
		if register := newer.FindString(function); (register != "") != strings.HasSuffix(name, "AVX512") {
			t.Errorf("%s: the first AVX-512 register is %q", name, register)
		}
	}
}
