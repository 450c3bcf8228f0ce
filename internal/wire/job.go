package wire

import (
	"encoding/json"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
)

// Job is a job as responses, the "done" event and webhooks show it.
type Job struct {
	ID     string `json:"id"`
	Name   string `json:"name,omitempty"`
	Status string `json:"status"`
	// Problem is the model's type, and Solver the method's name.
	Problem    string     `json:"problem"`
	Solver     string     `json:"solver"`
	Priority   int        `json:"priority"`
	CreatedAt  time.Time  `json:"created_at"`
	StartedAt  *time.Time `json:"started_at,omitempty"`
	FinishedAt *time.Time `json:"finished_at,omitempty"`
	Progress   *Progress  `json:"progress,omitempty"`
	// Result comes from EncodeResult, and Error is an encoded Problem.
	Result json.RawMessage `json:"result,omitempty"`
	Error  json.RawMessage `json:"error,omitempty"`
}

// Progress is a job's latest iteration or, once it has a result, the iterations
// and the objective of that. Objective must be finite.
type Progress struct {
	Iteration int     `json:"iteration"`
	Objective float64 `json:"objective"`
	Component *int    `json:"component,omitempty"`
}

// Point is an "iteration" event, and a point of a trace.
type Point struct {
	Iteration      int      `json:"iteration"`
	Objective      *float64 `json:"objective,omitempty"`
	ElapsedSeconds float64  `json:"elapsed_seconds"`
	Component      *int     `json:"component,omitempty"`
}

// EncodeIteration returns the data of an "iteration" event.
func EncodeIteration(it engine.Iteration) json.RawMessage {
	return encode(Point{it.Iteration, finite(&it.Objective), it.Elapsed.Seconds(), it.Component})
}

// EncodeSearch returns the data of a "search" event.
func EncodeSearch(s engine.Search) json.RawMessage {
	return encode(struct {
		Stage          string   `json:"stage"`
		Starts         int      `json:"starts"`
		K              int      `json:"k,omitempty"`
		ResidualNorm   *float64 `json:"residual_norm,omitempty"`
		Objective      *float64 `json:"objective,omitempty"`
		Component      *int     `json:"component,omitempty"`
		ElapsedSeconds float64  `json:"elapsed_seconds"`
	}{s.Stage, s.Starts, s.K, finite(s.ResidualNorm), finite(s.Objective), s.Component, s.Elapsed.Seconds()})
}

// EncodeStatus returns the data of a "status" event.
func EncodeStatus(status string) json.RawMessage {
	return encode(map[string]string{"status": status})
}

// encode marshals a value that holds only strings and finite numbers.
func encode(v any) json.RawMessage {
	raw, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return raw
}
