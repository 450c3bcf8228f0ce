package main

import (
	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/matrix"
)

// blocks times the dense routines that the searches for a start are made of.
func (b *bench) blocks() error {
	wide, square, tall := harness.Gaussian(b.random, 2048, 8192), harness.Gaussian(b.random, 1024, 1024), harness.Gaussian(b.random, 30000, 32)
	few, small := harness.Gaussian(b.random, 2048, 8), harness.Gaussian(b.random, 32, 8)
	positive, err := matrix.Gram(b.ctx, nil, harness.Gaussian(b.random, 3000, 1500))
	if err != nil {
		return err
	}
	harness.Table("building block", "fracopt", "OpenBLAS", "ratio")
	for _, c := range []struct {
		name     string
		ours     func() error
		function string
		operands []*matrix.Dense
	}{
		{"A·B, 1024×1024 each", b.product(square, square), "product", []*matrix.Dense{square, square}},
		{"A·B, 30000×32 by 8 vectors", b.product(tall, small), "product", []*matrix.Dense{tall, small}},
		{"AᵀB, 2048×8192 by 8 vectors", func() error {
			return matrix.MulT(b.ctx, nil, matrix.NewDense(wide.Cols, few.Cols), wide, few)
		}, "transposed_product", []*matrix.Dense{wide, few}},
		{"AᵀA, 1024×1024", func() error {
			_, err := matrix.Gram(b.ctx, nil, square)
			return err
		}, "gram", []*matrix.Dense{square}},
		{"Cholesky, 1500×1500", func() error {
			_, err := matrix.Cholesky(b.ctx, nil, positive)
			return err
		}, "cholesky", []*matrix.Dense{positive}},
	} {
		kept := make([]any, len(c.operands))
		for i, operand := range c.operands {
			if kept[i], err = b.peer.Keep(operand); err != nil {
				return err
			}
		}
		times, err := harness.Fastest(*rounds, harness.CPUTime(c.ours), b.peer.Timed(c.function, kept...))
		if err != nil {
			return err
		}
		harness.Row(c.name, times[0], times[1], harness.Ratio(times[0], times[1]))
	}
	return nil
}

func (b *bench) product(a, x *matrix.Dense) func() error {
	return func() error { return matrix.Mul(b.ctx, nil, matrix.NewDense(a.Rows, x.Cols), a, x) }
}
