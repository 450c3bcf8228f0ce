package problems

import (
	"math"

	"github.com/fracopt/fracopt/internal/kernel"
)

// lpNorm returns ‖v‖ₚ, also where the p-th powers would overflow or underflow.
func lpNorm(v []float64, p float64) float64 {
	sum := 0.0
	switch p {
	case 1:
		for _, e := range v {
			sum += math.Abs(e)
		}
		return sum
	case 2:
		sum = kernel.Dot(v, v)
	case 4:
		sum, _, _ = kernel.Moments(v, v)
	}
	if sum > 1e-250 && sum < 1e250 {
		return root(sum, p)
	}
	unit := largest(v)
	if unit == 0 {
		return 0
	}
	sum = 0
	for _, e := range v {
		sum += power(math.Abs(e)/unit, p)
	}
	return unit * root(sum, p)
}

func largest(v []float64) (size float64) {
	for _, e := range v {
		size = max(size, math.Abs(e))
	}
	return size
}

// power returns u^p for u ≥ 0, quickly for the whole and half exponents that people use.
func power(u, p float64) float64 {
	halves := int(2 * p)
	if p > 16 || float64(halves) != 2*p {
		return math.Exp(p * math.Log(u))
	}
	result := 1.0
	if halves&1 == 1 {
		result = math.Sqrt(u)
	}
	for range halves / 2 {
		result *= u
	}
	return result
}

// root returns u^(1/p).
func root(u, p float64) float64 {
	switch p {
	case 2:
		return math.Sqrt(u)
	case 4:
		return math.Sqrt(math.Sqrt(u))
	}
	return math.Pow(u, 1/p)
}
