package wire

import (
	"math"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
)

// problem reads the scalars of a model, and binds its other fields to slots.
func (o *object) problem() engine.Problem {
	switch o.variant("type", "sparse_recovery", "lp_eigen", "fractional") {
	case "sparse_recovery":
		return o.sparseRecovery()
	case "lp_eigen":
		return o.lpEigen()
	case "fractional":
		return o.fractional()
	}
	return nil
}

func (o *object) sparseRecovery() engine.Problem {
	p := &engine.SparseRecovery{}
	o.regression(&p.Matrix, &p.ColumnNames, &p.Observations)
	p.K = o.integer(o.optional("k"))
	p.Gamma = o.number(o.optional("gamma"))
	p.Bound = o.number(o.optional("bound"))
	p.Intercept = or(o.flag(o.optional("intercept")), false)
	p.Standardize = or(o.flag(o.optional("standardize")), false)
	return p
}

func (o *object) lpEigen() engine.Problem {
	p := &engine.LpEigen{}
	o.matrix(o.required("matrix"), &p.Matrix, &p.ColumnNames)
	p.P = o.number(o.optional("p"))
	o.matrix(o.optional("q"), &p.Q, nil)
	p.Components = o.integer(o.optional("components"))
	p.Center = or(o.flag(o.optional("center")), false)
	p.Whiten = or(o.flag(o.optional("whiten")), false)
	return p
}

func (o *object) fractional() engine.Problem {
	p := &engine.Fractional{}
	o.object(o.required("numerator"), func(o *object) { o.numerator(&p.Numerator) })
	o.object(o.required("denominator"), func(o *object) { o.denominator(&p.Denominator) })
	o.broadcast(o.optional("lower"), &p.Lower, new(math.Inf(-1)))
	o.broadcast(o.optional("upper"), &p.Upper, new(math.Inf(1)))
	o.object(o.optional("constraints"), func(o *object) {
		c := &engine.Constraints{}
		o.matrix(o.optional("a_ub"), &c.AUb, nil)
		o.vector(o.optional("b_ub"), &c.BUb)
		o.matrix(o.optional("a_eq"), &c.AEq, nil)
		o.vector(o.optional("b_eq"), &c.BEq)
		p.Constraints = c
	})
	return p
}

func (o *object) numerator(n *engine.Numerator) {
	o.object(o.optional("least_squares"), func(o *object) { o.regression(&n.Matrix, &n.ColumnNames, &n.Observations) })
	o.matrix(o.optional("quadratic"), &n.Quadratic, nil)
	o.vector(o.optional("linear"), &n.Linear)
	n.Constant = or(o.number(o.optional("constant")), 0)
	n.L1 = or(o.number(o.optional("l1")), 0)
}

func (o *object) denominator(d *engine.Denominator) {
	d.Type = o.variant("type", "top_k", "norm", "affine", "concave_quadratic", "log_sum")
	switch d.Type {
	case "top_k":
		d.K = o.integer(o.required("k"))
		d.Weight = o.number(o.optional("weight"))
	case "norm":
		o.matrix(o.optional("matrix"), &d.Matrix, nil)
		o.broadcast(o.optional("offset"), &d.Offset, nil)
		d.P = o.number(o.optional("p"))
		d.Power = o.integer(o.optional("power"))
		d.Constant = or(o.number(o.optional("constant")), 0)
	case "concave_quadratic":
		o.matrix(o.required("quadratic"), &d.Quadratic, nil)
		fallthrough
	case "affine":
		o.vector(o.optional("linear"), &d.Linear)
		d.Constant = or(o.number(o.optional("constant")), 0)
	case "log_sum":
		o.vector(o.required("gains"), &d.Gains)
		o.broadcast(o.optional("weights"), &d.Weights, nil)
	}
}

// solver reads the "solver" object over the defaults in r.Options.
func (o *object) solver(r *Request) {
	s := &r.Options
	s.Solver = o.text(o.optional("name"))
	if v := o.optional("rule"); v != nil {
		s.Rule = o.text(v)
	}
	o.start(o.optional("init"), r)
	if v := o.optional("effort"); v != nil {
		s.Effort = engine.Effort(o.text(v))
	}
	s.Accelerate = or(o.flag(o.optional("accelerate")), s.Accelerate)
	s.Theta = o.number(o.optional("theta"))
	s.Tolerance = or(o.number(o.optional("tolerance")), s.Tolerance)
	s.MaxIterations = o.integer(o.optional("max_iterations"))
	s.TimeLimit = o.timeLimit(o.optional("time_limit_seconds"), s.TimeLimit)
	s.Seed = o.seed(o.optional("seed"))
}

// start reads "init": a word, {"job": id}, or a vector in any form.
func (r *reader) start(v *value, request *Request) {
	switch {
	case !r.is(v, `"[{`, `"auto", "random", a vector or {"job": id}`):
	case v.kind == '"':
		request.Options.RandomStart = r.choice(v, "auto", "random") == "random"
	case v.kind == '{' && r.form(v) == "":
		r.object(v, func(o *object) { request.WarmStart = o.word(o.required("job")) })
	default:
		r.vector(v, &request.Options.Start)
	}
}

func (r *reader) timeLimit(v *value, fallback time.Duration) time.Duration {
	most := r.limits.MaxTimeLimit
	if most == 0 {
		most = 100 * 365 * 24 * time.Hour // Far inside the range of a Duration.
	}
	switch seconds := r.number(v); {
	case seconds == nil:
	case *seconds <= 0:
		r.faults.Add(v.pointer, "must be above 0")
	case *seconds <= most.Seconds():
		return max(1, time.Duration(*seconds*float64(time.Second)))
	case r.limits.MaxTimeLimit != 0:
		r.faults.Add(v.pointer, "must be at most %v, this server's --max-time-limit", most.Seconds())
	default:
		return most
	}
	return min(fallback, most)
}
