package engine

import (
	"time"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Host is what the caller lends to one solve. Its zero value solves on one
// thread and reports nothing. The callbacks may be nil. They are never called
// at once, and must return at once: the solver waits for them.
type Host struct {
	Team        *parallel.Team
	OnSearch    func(Search)
	OnIteration func(Iteration)
	// OnCheckpoint gets a Checkpoint, its own to keep, about every
	// CheckpointEvery and once more if the context ends the solve.
	OnCheckpoint    func(*Checkpoint)
	CheckpointEvery time.Duration
	// Resume continues an interrupted solve of the same problem and options.
	Resume *Checkpoint
}

// Search reports one finished stage of the search for a start.
type Search struct {
	// Stage names the kind of start, such as "greedy".
	Stage string
	// Starts counts the starts tried so far.
	Starts int
	// ResidualNorm, with K columns, is the best fit so far of a SparseRecovery.
	// Objective is the best F so far of any other model.
	K            int
	ResidualNorm *float64
	Objective    *float64
	// Component counts from 0, and is nil unless there are several.
	Component *int
	Elapsed   time.Duration
}

// Iteration reports F after one iteration. Iteration 0 is the start point.
type Iteration struct {
	Iteration int
	Objective float64
	// Steps counts the coordinate steps that this iteration took.
	Steps int
	// Component counts from 0, and is nil unless there are several.
	Component *int
	Elapsed   time.Duration
}

// Checkpoint is all that a solve needs to go on after a crash. It is stored, so
// a field may be added but never renamed or given another meaning.
type Checkpoint struct {
	// X is the solver's point after Iteration iterations, in the solver's own coordinates.
	X         []float64
	Iteration int
	Elapsed   time.Duration

	// K, Gamma and Path are what a SparseRecovery chose from the data.
	K     int
	Gamma float64
	Path  []PathPoint

	// Finished holds the solver's points of an LpEigen's earlier components,
	// which took FinishedIterations together.
	Finished           [][]float64
	FinishedIterations int
}
