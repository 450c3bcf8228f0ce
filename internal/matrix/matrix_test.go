package matrix

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestFromTripletsSortsSumsAndDropsZeros(t *testing.T) {
	random := seeded()
	for range 100 {
		rows, cols := 1+random.IntN(8), 1+random.IntN(8)
		var entries triplets
		want := mat.NewDense(rows, cols, nil)
		for range random.IntN(60) {
			i, j, v := random.IntN(rows), random.IntN(cols), float64(random.IntN(5)-2)
			entries.add(i, j, v)
			want.Set(i, j, want.At(i, j)+v)
		}
		s := entries.csc(rows, cols)
		assertClose(t, "FromTriplets", s, want, 0)
		if s.Stored() != floats.Count(func(v float64) bool { return v != 0 }, want.RawMatrix().Data) || NonZeros(s) != s.Stored() {
			t.Fatalf("stores zeros or duplicates: %+v", s)
		}
		for j := range cols {
			if !slices.IsSorted(s.Column(j).Index) {
				t.Fatalf("column %d is out of order: %+v", j, s)
			}
		}
	}
}

func TestTranspose(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 6}, {7, 1}, {13, 8}, {20, 31}} {
		for kind, a := range everyKind(seeded(), size[0], size[1]) {
			assertClose(t, kind, Transpose(a), reference(a).T(), 1e-15)
		}
	}
}

func TestSelect(t *testing.T) {
	columns := []int{5, 0, 5, 2}
	for kind, a := range everyKind(seeded(), 9, 6) {
		want := mat.NewDense(9, len(columns), nil)
		for at, j := range columns {
			want.SetCol(at, mat.Col(nil, j, reference(a)))
		}
		assertClose(t, kind, Select(a, columns), want, 1e-15)
	}
}

func TestCompactKeepsTheFasterForm(t *testing.T) {
	d := NewDense(10, 10)
	d.Data[3], d.Data[97] = 2, -1
	if s, ok := Compact(d).(*CSC); !ok || s.Stored() != 2 || !mat.Equal(reference(s), reference(d)) {
		t.Errorf("a matrix of mostly zeros became %+v", Compact(d))
	}
	if full := randomDense(seeded(), 4, 4); Compact(full) != Matrix(full) {
		t.Error("a full matrix was copied")
	}
}

func TestVector(t *testing.T) {
	row := FromTriplets(1, 3, []int32{0}, []int32{1}, []float64{5})
	for _, a := range []Matrix{row, Transpose(row), FromRows([][]float64{{0, 5, 0}})} {
		if v, ok := Vector(a); !ok || !slices.Equal(v, []float64{0, 5, 0}) {
			t.Errorf("%+v gave %v, %v", a, v, ok)
		}
	}
	if _, ok := Vector(NewDense(2, 2)); ok {
		t.Error("a 2×2 matrix passed for a vector")
	}
}

// A sweep adds one column and takes the sums of the next, both from one Reader.
func TestSweepThroughAReader(t *testing.T) {
	const rows, cols = 21, 30
	for kind, a := range everyKind(seeded(), rows, cols) {
		m, reader := reference(a), NewReader(a)
		want := randomDense(seeded(), rows, 1).Data
		v, z := slices.Clone(want), slices.Clone(want)
		for j := range cols - 1 {
			column, next := reader.Column(j), reader.Column(j+1)
			var got, sums [4]float64
			got[0] = AddThenDot(0.1, &column, v, &next)
			got[1], got[2], got[3] = AddThenMoments(0.1, &column, z, &next)
			floats.AddScaled(want, 0.1, mat.Col(nil, j, m))
			for i, w := range want {
				c := m.At(i, j+1)
				floats.Add(sums[:], []float64{w * c, w * w * w * c, w * w * c * c, w * c * c * c})
			}
			if !floats.EqualApprox(got[:], sums[:], 1e-11) {
				t.Fatalf("%s, column %d: got %v, want %v", kind, j, got, sums)
			}
		}
	}
}

func TestSmallProductsAndReadersDoNotAllocate(t *testing.T) {
	x, y := randomDense(seeded(), 30, 1).Data, make([]float64, 20)
	for kind, a := range everyKind(seeded(), 20, 30) {
		reader := NewReader(a)
		if count := testing.AllocsPerRun(5, func() {
			Apply(nil, y, a, x)
			ApplyT(nil, x, a, y)
			var last, next Column
			reader.Load(&last, 0)
			reader.Load(&next, 1)
			AddThenDot(1, &last, y, &next)
		}); count != 0 {
			t.Errorf("%s: %v allocations", kind, count)
		}
	}
}

func TestTallProductsIgnoreTheThreadCount(t *testing.T) {
	a, x := randomDense(seeded(), 9001, 67), randomDense(seeded(), 67, 1)
	alone, together := make([]float64, a.Rows), make([]float64, a.Rows)
	Apply(nil, alone, a, x.Data)
	Apply(fourThreads(), together, a, x.Data)
	assertClose(t, "Apply", asColumn(alone), times(reference(a), reference(x)), 1e-13)
	assertClose(t, "Gram", must(Gram(t.Context(), fourThreads(), a)), times(reference(a).T(), reference(a)), 1e-13)
	if !slices.Equal(alone, together) {
		t.Error("Apply depends on the thread count")
	}
}

func TestColumnAt(t *testing.T) {
	for kind, a := range everyKind(seeded(), 6, 12) {
		got := NewDense(6, 12)
		for at := range got.Data {
			got.Data[at] = a.Column(at / 6).At(at % 6)
		}
		assertClose(t, kind, got, reference(a), 1e-15)
	}
}
