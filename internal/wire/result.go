package wire

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
)

type result struct {
	X            []float64       `json:"x"`
	Objective    float64         `json:"objective"`
	Iterations   int             `json:"iterations"`
	StopReason   string          `json:"stop_reason"`
	SolveSeconds float64         `json:"solve_seconds"`
	Solver       string          `json:"solver"`
	Certificate  certificate     `json:"certificate"`
	Warnings     []fault.Warning `json:"warnings"`
	ColumnNames  []string        `json:"column_names,omitempty"`
	*recovery
	Components []component `json:"components,omitempty"`
}

type certificate struct {
	CoordinateWise     bool     `json:"coordinate_wise"`
	BestCoordinateGain *float64 `json:"best_coordinate_gain,omitempty"`
	LowerBound         *float64 `json:"lower_bound,omitempty"`
	Gap                *float64 `json:"gap,omitempty"`
	Global             bool     `json:"global"`
}

type recovery struct {
	K            int         `json:"k"`
	Gamma        float64     `json:"gamma"`
	Support      []int       `json:"support"`
	SupportNames []string    `json:"support_names,omitempty"`
	Refit        refit       `json:"refit"`
	Path         []pathPoint `json:"path,omitempty"`
}

type refit struct {
	Coefficients []float64 `json:"coefficients"`
	Intercept    float64   `json:"intercept"`
	ResidualNorm float64   `json:"residual_norm"`
}

type pathPoint struct {
	K            int      `json:"k"`
	ResidualNorm float64  `json:"residual_norm"`
	Criterion    *float64 `json:"criterion,omitempty"`
}

type component struct {
	Vector    []float64 `json:"vector"`
	Norm      float64   `json:"norm"`
	Objective float64   `json:"objective"`
	Kurtosis  *float64  `json:"kurtosis,omitempty"`
}

// EncodeResult returns a job's "result", with the warnings from reading its
// input first. An optional figure that is not finite is left out. If any other
// is not, the error is a fault.Fields that says so, and the job should fail.
func EncodeResult(r *engine.Result, reading []fault.Warning) (json.RawMessage, error) {
	c := r.Certificate
	out := result{
		X: orEmpty(r.X), Objective: r.Objective, Iterations: r.Iterations, StopReason: r.StopReason,
		SolveSeconds: r.Elapsed.Seconds(), Solver: r.Solver, ColumnNames: r.ColumnNames,
		Certificate: certificate{c.CoordinateWise, finite(c.BestCoordinateGain), finite(c.LowerBound), finite(c.Gap), c.Global},
		Warnings:    orEmpty(slices.Concat(reading, r.Warnings)),
	}
	if s := r.Recovery; s != nil {
		out.recovery = &recovery{s.K, s.Gamma, orEmpty(s.Support), s.SupportNames, refit(s.Refit), nil}
		for _, p := range s.Path {
			out.Path = append(out.Path, pathPoint{p.K, p.ResidualNorm, finite(&p.Criterion)})
		}
	}
	for _, c := range r.Components {
		out.Components = append(out.Components, component{c.Vector, c.Norm, c.Objective, finite(c.Kurtosis)})
	}
	raw, err := json.Marshal(out)
	if err != nil { // Only NaN and ±Inf can fail here.
		return nil, fault.At("/problem", "the result overflowed the range of 64-bit floats; rescale the data to magnitudes nearer 1")
	}
	return raw, nil
}

// Solution is the vectors of an encoded result.
type Solution struct {
	X           []float64   `json:"x"`
	ColumnNames []string    `json:"column_names"`
	Refit       *refit      `json:"refit"`
	Components  []component `json:"components"`
}

// DecodeSolution reads the vectors back from what EncodeResult wrote.
func DecodeSolution(raw json.RawMessage) (*Solution, error) {
	var s Solution
	if err := json.Unmarshal(raw, &s); err != nil {
		return nil, fmt.Errorf("read a stored result: %w", err)
	}
	return &s, nil
}

// ResultX returns the x of an encoded result, for a warm start.
func ResultX(raw json.RawMessage) ([]float64, error) {
	s, err := DecodeSolution(raw)
	if err != nil {
		return nil, err
	}
	return s.X, nil
}

// finite returns v, or nil if JSON has no form for it.
func finite(v *float64) *float64 {
	if v == nil || math.IsNaN(*v) || math.IsInf(*v, 0) {
		return nil
	}
	return v
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
