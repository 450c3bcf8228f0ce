package engine

import "time"

// Effort says how hard the search for a start tries.
type Effort string

// The efforts, from least to most.
const (
	Quick    Effort = "quick"
	Standard Effort = "standard"
	Thorough Effort = "thorough"
)

// Options say how to solve a Problem. Start from DefaultOptions.
type Options struct {
	// Solver names the method; empty picks the model's default.
	Solver string
	// Rule picks coordinates: "cyclic", "random" or "greedy".
	Rule string
	// Start, if not nil, is the first point: a user's vector, or the X of an
	// earlier Result. Otherwise RandomStart draws one as the paper does, and
	// without either the start is searched for.
	Start       []float64
	RandomStart bool
	Effort      Effort
	Accelerate  bool
	// Theta is the proximal weight; nil means 1e-6 of the mean curvature.
	Theta     *float64
	Tolerance float64
	// MaxIterations applies to each component; nil means no limit.
	MaxIterations *int
	TimeLimit     time.Duration
	Seed          uint64
}

// DefaultOptions returns the options of a request that sets none.
func DefaultOptions() Options {
	return Options{Rule: "cyclic", Effort: Standard, Accelerate: true, Tolerance: 1e-10, TimeLimit: 100 * time.Second}
}
