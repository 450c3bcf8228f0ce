package servertest

import (
	"math/rand/v2"
	"time"
)

// These types are written apart from the server's, as a client's would be, so
// that a renamed field breaks a test.

// Job is a job as a client sees it.
type Job struct {
	ID, Name, Status string
	Problem, Solver  string
	Priority         int
	CreatedAt        time.Time `json:"created_at"`
	StartedAt        time.Time `json:"started_at"`
	FinishedAt       time.Time `json:"finished_at"`
	Progress         *Point
	Result           *Result
	Error            *Problem
}

// Ended reports whether the job has reached its last status.
func (j Job) Ended() bool { return j.Status != "queued" && j.Status != "running" }

// Point is a job's progress, an "iteration" event or a point of a trace.
type Point struct {
	Iteration      int
	Objective      float64
	ElapsedSeconds float64 `json:"elapsed_seconds"`
	Component      int
}

// Result is a job's result.
type Result struct {
	X            []float64
	Objective    float64
	Iterations   int
	StopReason   string  `json:"stop_reason"`
	SolveSeconds float64 `json:"solve_seconds"`
	Solver       string
	Certificate  struct {
		CoordinateWise     bool     `json:"coordinate_wise"`
		BestCoordinateGain *float64 `json:"best_coordinate_gain"`
		LowerBound         *float64 `json:"lower_bound"`
		Gap                *float64
		Global             bool
	}
	Warnings    []struct{ Code, Message string }
	ColumnNames []string `json:"column_names"`

	K            int
	Gamma        float64
	Support      []int
	SupportNames []string `json:"support_names"`
	Refit        struct {
		Coefficients []float64
		Intercept    float64
		ResidualNorm float64 `json:"residual_norm"`
	}

	Components []struct {
		Vector                    []float64
		Norm, Objective, Kurtosis float64
	}
}

// Problem is an error response, or a failed job's error.
type Problem struct {
	Status              int
	Code, Title, Detail string
	Errors              []struct{ Pointer, Detail string }
}

// Tiny returns a request that is solved at once, by x = (0, 0, 2).
func Tiny() Object {
	return Object{"problem": Object{
		"type": "sparse_recovery", "matrix": [][]float64{{1, 0, 2}, {0, 1, 1}}, "observations": []float64{4, 2}, "k": 1,
	}}
}

// Endless returns a request that iterates until it is cancelled, or for the
// given seconds. Each iteration costs about n² operations.
func Endless(n int, seconds float64) Object {
	random := rand.New(rand.NewPCG(1, 2))
	rows := make([][]float32, n)
	for i := range rows {
		for range n {
			rows[i] = append(rows[i], float32(random.NormFloat64()))
		}
	}
	return Object{
		"problem": Object{"type": "lp_eigen", "matrix": rows},
		"solver":  Object{"init": "random", "accelerate": false, "tolerance": 0, "time_limit_seconds": seconds},
	}
}
