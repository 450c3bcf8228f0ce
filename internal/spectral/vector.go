package spectral

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

const epsilon = 0x1p-52

// product returns A·x.
func product(team *parallel.Team, a matrix.Matrix, x []float64) []float64 {
	m, _ := a.Dims()
	z := make([]float64, m)
	matrix.Apply(team, z, a, x)
	return z
}

// dense reports whether a stores every entry.
func dense(a matrix.Matrix) bool {
	m, n := a.Dims()
	_, corrected := a.(*matrix.Corrected)
	return !corrected && a.Stored() == m*n
}

// span returns from, …, to−1.
func span(from, to int) []int {
	index := make([]int, to-from)
	for k := range index {
		index[k] = from + k
	}
	return index
}

func maxAbs(x []float64) (peak float64) {
	for _, v := range x {
		if v = math.Abs(v); v > peak {
			peak = v
		}
	}
	return peak
}

// moderate reports whether numbers of this size can be raised to the eighth
// power and summed with room to spare.
func moderate(size float64) bool { return 0x1p-40 < size && size < 0x1p40 }

// inverseScale returns a power of two near 1/size. To scale by it loses no digits.
func inverseScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -min(max(exponent, -1020), 1020))
}

// rescaled returns a copy of x whose largest magnitude is near 1.
func rescaled(x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), inverseScale(maxAbs(x)), x)
}

// unitize scales x to length 1, unless it is zero.
func unitize(x []float64) {
	if length := math.Sqrt(kernel.Dot(x, x)); length > 0 {
		floats.Scale(1/length, x)
	}
}

// norm returns ‖z‖_p. It cannot overflow for a large p.
func norm(z []float64, p float64) float64 {
	switch p {
	case 1, 2:
		return floats.Norm(z, p)
	case 4:
		sum, _, _ := kernel.Moments(z, z)
		return math.Sqrt(math.Sqrt(sum))
	}
	peak, sum := maxAbs(z), 0.0
	for _, v := range z {
		if v != 0 {
			sum += math.Pow(math.Abs(v)/peak, p)
		}
	}
	return peak * math.Pow(sum, 1/p)
}

func kurtosis(z []float64) float64 {
	fourth, _, _ := kernel.Moments(z, z)
	second := kernel.Dot(z, z)
	return float64(len(z)) * fourth / second / second
}

// slope replaces z by sign(z)·|z/scale|^(p−1), the direction in which ‖z‖_p rises
// fastest, and returns the scale, which keeps a large power from overflowing.
func slope(z []float64, p float64) (scale float64) {
	switch p {
	case 1:
		for i, v := range z {
			z[i] = math.Copysign(1, v)
		}
	case 2:
	case 3:
		for i, v := range z {
			z[i] = v * math.Abs(v)
		}
	case 4:
		for i, v := range z {
			z[i] = v * v * v
		}
	default:
		peak := maxAbs(z)
		for i, v := range z {
			if v != 0 {
				z[i] = math.Copysign(math.Exp((p-1)*math.Log(math.Abs(v)/peak)), v)
			}
		}
		return peak
	}
	return 1
}

// largest returns the positions of the count largest values, largest first, and
// of equal values the first.
func largest(values []float64, count int) []int {
	if count == 0 {
		return nil
	}
	top := make([]int, 0, 2*count)
	floor := math.Inf(-1)
	trim := func() {
		slices.SortStableFunc(top, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
		top = top[:min(count, len(top))]
	}
	for i, v := range values {
		if v <= floor {
			continue
		}
		if top = append(top, i); len(top) == 2*count {
			trim()
			floor = values[top[count-1]]
		}
	}
	trim()
	return top
}
