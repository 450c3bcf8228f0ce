package wire_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fracopt/fracopt/internal/wire"
)

// inline returns a request that holds a matrix. Its q is elsewhere, so the
// engine does not look at the numbers.
func inline(tb testing.TB, matrix any, indent bool) []byte {
	tb.Helper()
	request := map[string]any{"problem": map[string]any{"type": "lp_eigen", "matrix": matrix, "q": map[string]string{"url": "https://example.com"}}}
	body, err := json.Marshal(request)
	if indent {
		body, err = json.MarshalIndent(request, "\t", " ")
	}
	if err != nil {
		tb.Fatal(err)
	}
	return body
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	entry := func() float64 {
		switch v := math.Float64frombits(random.Uint64()); {
		case random.IntN(3) == 0 && !math.IsNaN(v) && !math.IsInf(v, 0):
			return v
		case random.IntN(2) == 0:
			return math.Round(random.NormFloat64()*1e4) / 100
		}
		return random.NormFloat64()
	}
	for trial := range 300 {
		want, cols, density := make([][]float64, 1+random.IntN(40)), 1+random.IntN(20), random.Float64()
		row, col, indptr, data := []int{}, []int{}, []int{0}, []float64{}
		for i := range want {
			want[i] = make([]float64, cols)
			for _, j := range random.Perm(cols) {
				if random.Float64() < density {
					want[i][j] = entry()
					row, col, data = append(row, i), append(col, j), append(data, want[i][j])
				}
			}
			indptr = append(indptr, len(data))
		}
		for form, m := range []any{
			want,
			map[string]any{"format": "coo", "shape": []int{len(want), cols}, "row": row, "col": col, "data": data},
			map[string]any{"format": "csr", "shape": []int{len(want), cols}, "indptr": indptr, "indices": col, "data": data},
		} {
			r := decode(t, string(inline(t, m, trial%2 == 0)))
			same(t, fmt.Sprintf("trial %d, form %d", trial, form), rowsOf(reload(t, r).Sources()[0].Inline), want)
		}
	}
}

// FuzzDecode demands that any body is read or refused as the user's fault, that
// what is read can be stored, and that nested arrays read as encoding/json reads them.
func FuzzDecode(f *testing.F) {
	f.Add([]byte(`{"name": "a", "solver": {"init": [1, 2], "seed": 3}, "problem": {"type": "lp_eigen", "matrix": [[1, -2.5e3], [0.125, 4]]}}`))
	f.Add([]byte(recovery(`"matrix": {"data": [[1, 2, 3]], "column_names": ["a", "b", "c"], "columns": ["a", 1]}, "observations": {"column": "c"}`)))
	f.Add([]byte(recovery(`"matrix": {"format": "csr", "shape": [1, 2], "indptr": [0, 1], "indices": [1], "data": [2]}, "observations": [1]`)))
	f.Add([]byte(recovery(`"matrix": {"url": "https://example.com", "header": true}, "observations": {"format": "coo", "shape": [1, 1], "row": [0], "col": [0], "data": [1]}`)))
	f.Add([]byte(`{"problem": {"type": "fractional", "numerator": {"quadratic": [[1]], "linear": [4], "constant": 4}, "lower": [null], "upper": 3,
		"denominator": {"type": "norm", "matrix": [[3]], "offset": 2, "p": 1, "constant": 1}}}`))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	f.Fuzz(func(t *testing.T, body []byte) {
		r, err := wire.Decode(t.Context(), body, wire.Limits{MaxDimension: 200})
		if err != nil {
			if p := wire.Failure(err); p.Status >= 500 || !json.Valid(p.Encode()) {
				t.Fatalf("not the user's fault: %v", err)
			}
			return
		}
		if plain := body[0] == '{' && body[1] != 0 && body[len(body)-1] == '}'; plain && !json.Valid(body) {
			t.Fatal("read what is not JSON")
		}
		loaded := reload(t, r).Sources()
		same(t, "sources after storing", loaded, r.Sources())
		var plain struct{ Problem struct{ Matrix [][]float64 } }
		err = json.Unmarshal(body, &plain)
		if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); !mistyped && plain.Problem.Matrix != nil {
			same(t, "matrix", rowsOf(loaded[0].Inline), plain.Problem.Matrix)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, entry := range map[string]func() float64{
		"17 digits": random.NormFloat64,
		"4 digits":  func() float64 { return math.Round(random.NormFloat64()*1e3) / 1e3 },
	} {
		rows := make([][]float64, 512)
		for i := range rows {
			for range 1024 {
				rows[i] = append(rows[i], entry())
			}
		}
		body := inline(b, rows, false)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(body)))
			for b.Loop() {
				if _, err := wire.Decode(b.Context(), body, wire.Limits{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
