package decimal_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"github.com/fracopt/fracopt/internal/decimal"
)

var number = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

// agree compares Parse with strconv, bit for bit, on text that starts with spelled.
func agree(t *testing.T, text, spelled string) {
	t.Helper()
	want, err := strconv.ParseFloat(spelled, 64)
	if err != nil {
		want, spelled = 0, ""
	}
	if got, n := decimal.Parse([]byte(text)); n != len(spelled) || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v of length %d, want %v of length %d", text, got, n, want, len(spelled))
	}
}

func TestRandomNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		v := math.Float64frombits(random.Uint64() % math.Float64bits(math.MaxFloat64))
		middle := new(big.Float).SetPrec(64).SetFloat64(v)
		middle.Add(middle, big.NewFloat(math.Nextafter(v, math.MaxFloat64))).Quo(middle, big.NewFloat(2))
		for _, text := range []string{
			strconv.FormatFloat(v, 'g', -1, 64),
			strconv.FormatFloat(random.NormFloat64()/math.Pow10(random.IntN(6)), 'f', random.IntN(25), 64),
			fmt.Sprintf("%dE%d", random.Uint64()>>random.IntN(64), random.IntN(700)-350),
			strconv.FormatUint(1<<53+random.Uint64N(1<<55), 10), // often exactly between two floats
			middle.Text('e', 18),
		} {
			agree(t, text+[]string{"", ",12345678"}[random.IntN(2)], text)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"", "-", ".", "-0", "+.5", "1.", "1.e3", "01", "+1", "1e", "1e+", "1E5x", "nan", "0x10", "1_0", "1e999", "1e-999", "0e999999999999999999999",
		"4.9e-324", "2.2250738585072011e-308", "1.7976931348623157e308", "9007199254740993", "0.99999999999999999", "1e23",
		"18446744073709551616", "0.000000000000000000000000012345", "0.1234567\xb9\xff12345678", "1.5/2345678", "1.5:2345678",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spelled := number.FindString(text)
		agree(t, text, spelled)
		var want float64
		err := json.Unmarshal([]byte(spelled), &want)
		if got, n := decimal.ParseJSON([]byte(text)); got != want || (n > 0) != (err == nil) {
			t.Fatalf("%q as JSON: got %v of length %d, want %v, %v", text, got, n, want, err)
		}
	})
}
