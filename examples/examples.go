// Package examples embeds the worked examples: job requests that are ready to post.
package examples

import (
	_ "embed" // The bodies are embedded.
	"slices"
)

// Example is one worked problem. Body is shared and must not be changed.
type Example struct {
	Name        string // The file's name without ".json", and the last part of its URL.
	Title       string
	Description string
	Body        []byte // A request for POST /jobs.
}

var (
	//go:embed diabetes.json
	diabetes []byte
	//go:embed compressed-sensing.json
	compressedSensing []byte
	//go:embed ica.json
	ica []byte
	//go:embed l1-pca.json
	l1PCA []byte
	//go:embed total-least-squares.json
	totalLeastSquares []byte
	//go:embed power-allocation.json
	powerAllocation []byte
	//go:embed linear-fractional.json
	linearFractional []byte
	//go:embed one-dimensional.json
	oneDimensional []byte
)

// All returns the examples in the order in which a newcomer should meet them.
func All() []Example {
	return []Example{
		{"diabetes", "Feature selection",
			"Which five of ten measurements best predict the progress of diabetes? Data of Efron et al. (2004).", diabetes},
		{"compressed-sensing", "Compressed sensing",
			"Recover a signal of 128 entries, ten of them non-zero, from only 48 random measurements.", compressedSensing},
		{"ica", "Independent components",
			"Three microphones hear a pulse, a burst and noise, all mixed. ICA pulls them apart.", ica},
		{"l1-pca", "Robust PCA",
			"Three outliers turn ordinary PCA away from a cloud of 120 points. ℓ1-PCA stays close to it.", l1PCA},
		{"total-least-squares", "Total least squares",
			"Fit a smooth signal when the matrix is as noisy as the observations, with a penalty on roughness.", totalLeastSquares},
		{"power-allocation", "Power allocation",
			"Share transmit power among 16 radio channels so that each bit costs the least energy.", powerAllocation},
		{"linear-fractional", "Cost per revenue",
			"A linear-fractional program: the mix of three products with the least cost per unit of revenue.", linearFractional},
		{"one-dimensional", "Escaping a critical point",
			"Yuan's (x+2)²/(|3x+2|+1) from x = 0. Gradient methods stay put; one coordinate step finds x = −2.", oneDimensional},
	}
}

// Find returns the example with the given name.
func Find(name string) (Example, bool) {
	all := All()
	i := slices.IndexFunc(all, func(e Example) bool { return e.Name == name })
	if i < 0 {
		return Example{}, false
	}
	return all[i], true
}
