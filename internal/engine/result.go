package engine

import (
	"time"

	"github.com/fracopt/fracopt/internal/fault"
)

// Result is the best point that a solve found, with what is known of it.
type Result struct {
	Solver     string
	X          []float64
	Objective  float64
	Iterations int
	// StopReason is "converged", "max_iterations", "time_limit" or "cancelled".
	StopReason  string
	Elapsed     time.Duration
	Certificate Certificate
	Warnings    []fault.Warning
	// ColumnNames name the entries of X, where the input had names.
	ColumnNames []string

	// Recovery is set for a SparseRecovery, and Components for an LpEigen.
	Recovery   *Recovery
	Components []Component
}

// Certificate says how good a point is. A nil field is not known.
type Certificate struct {
	// CoordinateWise is true when no step along one coordinate lowers F noticeably.
	CoordinateWise bool
	// BestCoordinateGain is the largest relative fall in F that one fcd step
	// could still make. It is nil if a stop left no time to try every coordinate.
	BestCoordinateGain *float64
	// LowerBound is a proven bound on the global minimum, and Gap is Objective/LowerBound − 1.
	LowerBound, Gap *float64
	// Global is true when the point is known to be a global minimum.
	Global bool
}

// Recovery is what sparse recovery adds to a Result.
type Recovery struct {
	K     int
	Gamma float64
	// Support ascends. SupportNames are its columns' names, where there are any.
	Support      []int
	SupportNames []string
	Refit        Refit
	// Path holds the sizes that were compared, when K was chosen from the data.
	Path []PathPoint
}

// Refit is least squares on the support, in the user's units.
type Refit struct {
	Coefficients            []float64
	Intercept, ResidualNorm float64
}

// PathPoint is the best fit found with K columns. The least Criterion wins.
type PathPoint struct {
	K                       int
	ResidualNorm, Criterion float64
}

// Component is one direction of an LpEigen.
type Component struct {
	// Vector applies to the user's centred rows, whitening included.
	Vector          []float64
	Norm, Objective float64
	// Kurtosis is E[s⁴]/E[s²]² of the source s, where it was computed.
	Kurtosis *float64
}
