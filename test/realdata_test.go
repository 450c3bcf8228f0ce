package test

import (
	"math"
	"net/http"
	"slices"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// startWithPublicData returns a server, and the URL under which it finds the public data.
func startWithPublicData(t *testing.T) (*servertest.Server, string) {
	host := fileHost(t, http.FileServer(http.Dir(testenv.Data(t, "."))).ServeHTTP)
	return servertest.Start(t, "--allow-host", host), "http://" + host + "/"
}

// publicProduct returns G·x and ‖G‖_F² for a public matrix, with no use of the kernels.
func publicProduct(t *testing.T, name, variable string, x []float64) (product []float64, squares float64) {
	t.Helper()
	file, err := formats.Open(t.Context(), testenv.Data(t, name), formats.Options{})
	if err != nil {
		t.Fatal(err)
	}
	i, err := file.Pick(variable)
	if err != nil {
		t.Fatal(err)
	}
	g := file.Arrays[i].Matrix
	rows, cols := g.Dims()
	product = make([]float64, rows)
	for j := range cols {
		column := g.Column(j)
		for k, v := range column.Value {
			product[column.Row(k)] += v * x[j]
			squares += v * v
		}
	}
	return product, squares
}

func wantObjective(t *testing.T, r *servertest.Result, recomputed float64) {
	t.Helper()
	if r.StopReason != "converged" || !(math.Abs(r.Objective/recomputed-1) < 1e-9) {
		t.Errorf("stopped as %s with the objective %v, and its x gives %v", r.StopReason, r.Objective, recomputed)
	}
}

func TestTextCollectionsReachTheirBestKnownValues(t *testing.T) {
	s, data := startWithPublicData(t)
	for _, c := range []struct {
		file, variable string
		want           float64 // F·‖G‖_F²
	}{
		{"text/20Newsgroups.mat", "fea", 14.0279},
		{"text/E2006_5000_10000.mat", "x", 14.8236},
	} {
		counted := s.Metric("fracopt_iterations_total", `problem="lp_eigen"`)
		id := s.Submit(servertest.Object{"problem": servertest.Object{
			"type": "lp_eigen", "matrix": servertest.Object{"url": data + c.file, "variable": c.variable},
		}}).ID
		points := eventData[servertest.Point](t, wholeStream(t, s.Events(id)), "iteration")
		job := s.Job(id)
		if job.Status != "succeeded" {
			t.Fatalf("%s: the job is %s: %+v", c.file, job.Status, job.Error)
		}
		r := job.Result
		t.Logf("%s: %d iterations in %.3f s", c.file, r.Iterations, r.SolveSeconds)

		z, squares := publicProduct(t, c.file, c.variable, r.X)
		var xx, z4 float64
		for _, v := range r.X {
			xx += v * v
		}
		for _, v := range z {
			z4 += v * v * v * v
		}
		wantObjective(t, r, xx/math.Sqrt(z4))
		if got := r.Objective * squares; math.Abs(got-c.want) > 5e-5 {
			t.Errorf("%s: F·‖G‖² is %.6f, want %v", c.file, got, c.want)
		}

		if r.Iterations == 0 || len(points) != r.Iterations+1 {
			t.Fatalf("%s: %d objectives were streamed for %d iterations", c.file, len(points), r.Iterations)
		}
		for i, p := range points {
			if p.Iteration != i || p.Objective > points[max(i-1, 0)].Objective*(1+1e-12) {
				t.Fatalf("%s: point %d is %+v, after %+v", c.file, i, p, points[max(i-1, 0)])
			}
		}
		wantObjective(t, r, points[r.Iterations].Objective)
		sameValue(t, "iterations counted", s.Metric("fracopt_iterations_total", `problem="lp_eigen"`)-counted, float64(r.Iterations))
	}
}

func TestRiboflavinConverges(t *testing.T) {
	const design, target, k = "dense/riboflavin_X.npy", "dense/riboflavin_y.npy", 10
	s, data := startWithPublicData(t)
	r := s.Solve(servertest.Object{"problem": servertest.Object{
		"type": "sparse_recovery", "k": k,
		"matrix": servertest.Object{"url": data + design}, "observations": servertest.Object{"url": data + target},
	}}).Result

	fit, _ := publicProduct(t, design, "", r.X)
	y, _ := publicProduct(t, target, "", []float64{1})
	var numerator, denominator float64
	for i := range y {
		numerator += (fit[i] - y[i]) * (fit[i] - y[i]) / 2
	}
	sizes := make([]float64, len(r.X))
	for j, v := range r.X {
		sizes[j] = math.Abs(v)
		numerator += r.Gamma * sizes[j]
	}
	slices.Sort(sizes)
	for _, size := range sizes[len(sizes)-k:] {
		denominator += r.Gamma * size
	}
	wantObjective(t, r, numerator/denominator)
	sameValue(t, "size of the support", len(r.Support), k)
}
