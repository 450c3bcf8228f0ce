package wire_test

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/wire"
)

func TestNothingInfiniteIsEncoded(t *testing.T) {
	r := &engine.Result{
		Solver: "pcd", X: []float64{0.1, 0}, Objective: 1, StopReason: "converged", Elapsed: time.Second,
		Certificate: engine.Certificate{LowerBound: new(0.0), Gap: new(math.Inf(1)), BestCoordinateGain: new(math.NaN())},
		Warnings:    []fault.Warning{{Code: "b"}},
		Recovery:    &engine.Recovery{Refit: engine.Refit{Coefficients: []float64{0, 0}}, Path: []engine.PathPoint{{K: 1, Criterion: math.Inf(-1)}}},
	}
	raw, err := wire.EncodeResult(r, []fault.Warning{{Code: "a"}})
	same(t, "result", []any{string(raw), err}, []any{`{"x":[0.1,0],"objective":1,"iterations":0,"stop_reason":"converged","solve_seconds":1,"solver":"pcd",` +
		`"certificate":{"coordinate_wise":false,"lower_bound":0,"global":false},"warnings":[{"code":"a","message":""},{"code":"b","message":""}],` +
		`"k":0,"gamma":0,"support":[],"refit":{"coefficients":[0,0],"intercept":0,"residual_norm":0},"path":[{"k":1,"residual_norm":0}]}`, nil})
	x, err := wire.ResultX(raw)
	same(t, "x", []any{x, err}, []any{r.X, nil})

	r.X[1] = math.NaN()
	_, err = wire.EncodeResult(r, nil)
	same(t, "status of a result with NaN", wire.Failure(err).Status, 422)

	same(t, "iteration", string(wire.EncodeIteration(engine.Iteration{Objective: math.Inf(1)})), `{"iteration":0,"elapsed_seconds":0}`)
	same(t, "search", string(wire.EncodeSearch(engine.Search{Objective: new(math.NaN())})), `{"stage":"","starts":0,"elapsed_seconds":0}`)
}

func TestTheServersOwnErrorsStayHidden(t *testing.T) {
	same(t, "problem", wire.Failure(errors.New("open /secret")), wire.NewProblem(500, "internal", "the server failed; its log has the cause"))
}
