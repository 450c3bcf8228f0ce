package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fracopt/fracopt/bench/internal/harness"
)

// tie is the relative difference under which two objectives count as equal.
const tie = 1e-6

func (s study) report(cells []cell) {
	fmt.Printf("\n### %s\n\nThe objective, as mean ± standard deviation:\n", s.title)
	s.table(cells, func(c cell, solver int) string {
		lowest := math.Inf(1)
		for _, trials := range c.trials {
			lowest = min(lowest, stat.Mean(each(trials, objective), nil))
		}
		mean, deviation := stat.MeanStdDev(each(c.trials[solver], objective), nil)
		if mean <= lowest*(1+tie) {
			return fmt.Sprintf("**%.3f** ± %.3f", mean, deviation)
		}
		return fmt.Sprintf("%.3f ± %.3f", mean, deviation)
	})
	all := make([][]trial, len(s.solvers))
	for _, c := range cells {
		for solver := range all {
			all[solver] = append(all[solver], c.trials[solver]...)
		}
	}
	recovery := all[0][0].distance > 0
	if recovery {
		fmt.Println("\nThe median of ‖x − x̄‖/‖x̄‖, and in brackets the runs that warned of `runaway`:")
		s.table(cells, func(c cell, solver int) string {
			return fmt.Sprintf("%s (%d)", harness.Number(median(c.trials[solver], distance)), count(c.trials[solver], runaway))
		})
	}
	fmt.Printf("\nOver all %d samples:\n", len(all[0]))
	s.summary(all, recovery)
}

func (s study) head(corner string) {
	columns := []string{corner}
	for _, solver := range s.solvers {
		columns = append(columns, "`"+solver+"`")
	}
	harness.Table(columns...)
}

func (s study) row(name string, entry func(solver int) any) {
	row := []any{name}
	for solver := range s.solvers {
		row = append(row, entry(solver))
	}
	harness.Row(row...)
}

func (s study) table(cells []cell, entry func(c cell, solver int) string) {
	s.head("sample")
	for _, c := range cells {
		s.row(c.name(), func(solver int) any { return entry(c, solver) })
	}
}

func (s study) summary(all [][]trial, recovery bool) {
	below := func(a, b int) (samples int) {
		for i, t := range all[a] {
			if t.objective*(1+tie) < all[b][i].objective {
				samples++
			}
		}
		return samples
	}
	s.head("")
	s.row("ends above / below `"+s.solvers[0]+"`", func(i int) any {
		if i == 0 {
			return ""
		}
		return fmt.Sprint(below(0, i), " / ", below(i, 0))
	})
	s.row("converged", func(i int) any { return count(all[i], func(t trial) bool { return t.converged }) })
	s.row("certified coordinate-wise", func(i int) any { return count(all[i], func(t trial) bool { return t.coordinateWise }) })
	s.row("median time", func(i int) any {
		return time.Duration(median(all[i], func(t trial) float64 { return t.seconds * float64(time.Second) }))
	})
	if recovery {
		s.row("`runaway`", func(i int) any { return count(all[i], runaway) })
		s.row("median error of `x`", func(i int) any { return median(all[i], distance) })
		s.row("median error of `refit`", func(i int) any { return median(all[i], func(t trial) float64 { return t.refitDistance }) })
	}
}

// plot draws the mean objective against time, at the two oblong sizes.
func (s study) plot(peer *harness.Peer, cells []cell) error {
	type panel struct {
		Title  string      `json:"title"`
		Curves [][]float64 `json:"curves"`
	}
	var panels []panel
	for _, size := range [][2]int{sizes[1], sizes[3]} {
		for _, c := range cells {
			if size != [2]int{c.rows, c.cols} {
				continue
			}
			p := panel{Title: c.name()}
			for _, trials := range c.trials {
				mean := make([]float64, len(moments()))
				for _, t := range trials {
					floats.AddScaled(mean, 1/float64(len(trials)), t.curve)
				}
				p.Curves = append(p.Curves, mean)
			}
			panels = append(panels, p)
		}
	}
	_, err := peer.Call(nil, "plot", filepath.Join(*images, s.image), s.solvers, moments(), panels)
	return err
}

func objective(t trial) float64 { return t.objective }
func distance(t trial) float64  { return t.distance }
func runaway(t trial) bool      { return t.runaway }

func each(trials []trial, figure func(trial) float64) []float64 {
	figures := make([]float64, len(trials))
	for i, t := range trials {
		figures[i] = figure(t)
	}
	return figures
}

func median(trials []trial, figure func(trial) float64) float64 {
	sorted := slices.Sorted(slices.Values(each(trials, figure)))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func count(trials []trial, holds func(trial) bool) (n int) {
	for _, t := range trials {
		if holds(t) {
			n++
		}
	}
	return n
}
