package harness

import (
	"slices"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/testenv"
)

func TestPeerGetsEveryKindOfArgument(t *testing.T) {
	testenv.Need(t, "PYTHON")
	peer, err := StartPeer("def product(a, b, x, scale):\n    return scale * (a @ (b @ x))\n")
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	dense, err := peer.Keep(matrix.FromRows([][]float64{{1, 2}, {3, 4}, {5, 6}}))
	if err != nil {
		t.Fatal(err)
	}
	sparse := matrix.FromTriplets(2, 3, []int32{0, 1}, []int32{2, 0}, []float64{1, 10})
	var got []float64
	if _, err := peer.Call(&got, "product", dense, sparse, []float64{1, 7, 2}, 0.5); err != nil {
		t.Fatal(err)
	}
	if want := []float64{11, 23, 35}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func ExampleRow() {
	Table("case", "ours", "ratio", "target")
	Row("small", 1234*time.Microsecond, 0.5, AtMost(0.5, 0.67))
	Row("large", 90*time.Second, 1234.5678, AtLeast(1234.5678, 2000))
	// Output:
	// | case | ours | ratio | target |
	// |---|---|---|---|
	// | small | 1.23 ms | 0.500 | ≤ 0.67, met |
	// | large | 90.0 s | 1235 | ≥ 2000, **missed** |
}
