package test

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

func sameValue(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// iterating submits a job that never converges, and returns once it has taken a step.
func iterating(t *testing.T, s *servertest.Server) (id string) {
	t.Helper()
	id = s.Submit(servertest.Endless(200, 600)).ID
	stream := s.Events(id)
	defer stream.Close()
	for range 2 {
		if _, err := stream.Until("iteration"); err != nil {
			t.Fatal(err)
		}
	}
	return id
}

func TestAJobFromSubmissionToDeletion(t *testing.T) {
	s := servertest.Start(t)
	request := servertest.Tiny()
	request["name"] = "<b>größe</b>"
	var job servertest.Job
	r := s.Expect(http.StatusAccepted, &job, "POST", "/jobs", request)
	sameValue(t, "Location", r.Header.Get("Location"), "/jobs/"+job.ID)

	job = s.Await(job.ID)
	sameValue(t, "job", []any{job.Name, job.Status, job.Problem, job.Solver, job.Priority}, []any{"<b>größe</b>", "succeeded", "sparse_recovery", "pcd", 2})
	result := job.Result
	sameValue(t, "result", []any{result.StopReason, result.Support, result.Certificate.CoordinateWise}, []any{"converged", []int{2}, true})
	if math.Abs(result.X[2]-2) > 1e-9 || math.Abs(result.Objective-1) > 1e-9 {
		t.Errorf("got x = %v with F = %v, want (0, 0, 2) with 1", result.X, result.Objective)
	}
	if job.StartedAt.Before(job.CreatedAt) || job.FinishedAt.Before(job.StartedAt) {
		t.Errorf("the times are out of order: %+v", job)
	}

	var after servertest.Job
	s.Expect(http.StatusOK, &after, "POST", "/jobs/"+job.ID+"/cancel", nil)
	sameValue(t, "an ended job, cancelled", after, job)
	s.Restart()
	sameValue(t, "after a restart", s.Job(job.ID), job)

	s.Expect(http.StatusNoContent, nil, "DELETE", "/jobs/"+job.ID, nil)
	s.Refused(http.StatusNotFound, "GET", "/jobs/"+job.ID, nil)
	s.Refused(http.StatusNotFound, "DELETE", "/jobs/"+job.ID, nil)
}

func TestPreferWait(t *testing.T) {
	s := servertest.Start(t)
	var job servertest.Job
	s.Expect(http.StatusOK, &job, "POST", "/jobs", servertest.Tiny(), "Prefer: respond-async, wait=100")
	sameValue(t, "a job that ends in time", job.Status, "succeeded")

	job = s.Submit(servertest.Endless(50, 600), "Prefer: wait=1")
	if job.Ended() || s.Job(job.ID, "Prefer: wait=1").Ended() {
		t.Error("a wait that ran out ended the job")
	}
}

func TestCancelAndTimeLimitKeepTheBestPoint(t *testing.T) {
	s := servertest.Start(t, "--workers", "1")
	running := iterating(t, s)
	var job servertest.Job
	s.Expect(http.StatusOK, &job, "POST", "/jobs/"+s.Submit(servertest.Tiny()).ID+"/cancel", nil)
	sameValue(t, "a waiting job, cancelled", []any{job.Status, job.Result == nil}, []any{"cancelled", true})
	sameValue(t, "its solution", s.Refused(http.StatusConflict, "GET", "/jobs/"+job.ID+"/solution", nil).Code, "no_result")

	s.Do("POST", "/jobs/"+running+"/cancel", nil)
	job = s.Await(running)
	sameValue(t, "a running job, cancelled", []any{job.Status, job.Result.StopReason, len(job.Result.X)}, []any{"cancelled", "cancelled", 200})
	var trace struct{ Points []servertest.Point }
	s.Expect(http.StatusOK, &trace, "GET", "/jobs/"+running+"/trace", nil)
	for _, p := range trace.Points {
		if job.Result.Objective > p.Objective*(1+1e-9) {
			t.Fatalf("the result has F = %v, but iteration %d had %v", job.Result.Objective, p.Iteration, p.Objective)
		}
	}

	s.Expect(http.StatusNoContent, nil, "DELETE", "/jobs/"+iterating(t, s), nil)
	result := s.Solve(servertest.Endless(50, 0.5)).Result // It starts only if deleting freed the worker.
	sameValue(t, "at the time limit", []any{result.StopReason, len(result.X)}, []any{"time_limit", 50})
}

func TestWarmStart(t *testing.T) {
	s := servertest.Start(t)
	request := servertest.Endless(20, 600)
	solver := request["solver"].(servertest.Object)
	solver["max_iterations"] = 2
	first := s.Solve(request)
	solver["init"] = servertest.Object{"job": first.ID}
	var trace struct{ Points []servertest.Point }
	s.Expect(http.StatusOK, &trace, "GET", "/jobs/"+s.Solve(request).ID+"/trace", nil)
	if got, want := trace.Points[0].Objective, first.Result.Objective; math.Abs(got-want) > 1e-12*want {
		t.Errorf("the second job starts at F = %v, and the first ended at %v", got, want)
	}
}

func TestListing(t *testing.T) {
	s := servertest.Start(t, "--workers", "0")
	list := func(query string) (ids []string) {
		for cursor := ""; ; {
			var page struct {
				Jobs []servertest.Job
				Next string `json:"next_cursor"`
			}
			s.Expect(http.StatusOK, &page, "GET", "/jobs?"+query+cursor, nil)
			for _, job := range page.Jobs {
				ids = append(ids, job.ID)
			}
			if page.Next == "" {
				return ids
			}
			cursor = "&cursor=" + page.Next
		}
	}
	sameValue(t, "no jobs", list(""), []string(nil))
	var newestFirst []string
	for range 5 {
		newestFirst = slices.Insert(newestFirst, 0, s.Submit(servertest.Tiny()).ID)
	}
	s.Do("POST", "/jobs/"+newestFirst[3]+"/cancel", nil)
	sameValue(t, "by pages", list("limit=2"), newestFirst)
	sameValue(t, "by status", list("status=cancelled"), newestFirst[3:4])
	for _, query := range []string{"status=done", "limit=0", "limit=1001", "limit=x", "cursor=%00", "state=queued", "limit=1&limit=2", "a=%zz"} {
		s.Refused(http.StatusBadRequest, "GET", "/jobs?"+query, nil)
	}
}

func TestAFullQueueSaysWhenToRetry(t *testing.T) {
	s := servertest.Start(t, "--workers", "0", "--queue-size", "1")
	first := s.Submit(servertest.Tiny())
	var p servertest.Problem
	r := s.Expect(http.StatusTooManyRequests, &p, "POST", "/jobs", servertest.Tiny())
	sameValue(t, "refusal", []string{p.Code, r.Header.Get("Retry-After")}, []string{"queue_full", "1"})
	s.Do("POST", "/jobs/"+first.ID+"/cancel", nil)
	s.Submit(servertest.Tiny())
}

func TestIdempotencyKey(t *testing.T) {
	s := servertest.Start(t)
	first := s.Await(s.Submit(servertest.Tiny(), "Idempotency-Key: a").ID)
	var repeat servertest.Job
	r := s.Expect(http.StatusAccepted, &repeat, "POST", "/jobs", servertest.Tiny(), `Idempotency-Key: "a"`)
	sameValue(t, "a repeat", []any{repeat, r.Header.Get("Idempotent-Replayed")}, []any{first, "true"})

	other := servertest.Tiny()
	other["name"] = "other"
	sameValue(t, "another body", s.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", other, "Idempotency-Key: a").Code, "idempotency_key_reused")
	s.Refused(http.StatusBadRequest, "POST", "/jobs", other, "Idempotency-Key: "+strings.Repeat("a", 256))
	sameValue(t, "jobs made", s.Metric("fracopt_jobs_submitted_total"), 1.0)
}

func TestSolutionDownloads(t *testing.T) {
	s := servertest.Start(t)
	download := func(job servertest.Job, query string) string {
		return string(s.Expect(http.StatusOK, nil, "GET", "/jobs/"+job.ID+"/solution?"+query, nil).Body)
	}
	// npy checks a file's header, and returns its numbers.
	npy := func(file, shape string) []float64 {
		header, data, _ := strings.Cut(file[10:], "\n")
		if !strings.HasPrefix(file, "\x93NUMPY") || !strings.Contains(header, shape) {
			t.Fatalf("want the shape %s in %q", shape, header)
		}
		values := make([]float64, len(data)/8)
		if _, err := binary.Decode([]byte(data), binary.LittleEndian, values); err != nil {
			t.Fatal(err)
		}
		return values
	}
	g := servertest.Object{"data": [][]float64{{1, 0, 3}, {0, 1, 1}, {2, 2, 0}}, "column_names": []string{"a", "=b", "c"}}
	job := s.Solve(servertest.Object{"problem": servertest.Object{"type": "sparse_recovery", "matrix": g, "observations": []float64{4, 2, 0.1}, "k": 1}})
	sameValue(t, "npy", npy(download(job, ""), "(3,)"), job.Result.X)
	coefficient := strconv.FormatFloat(job.Result.Refit.Coefficients[2], 'g', -1, 64)
	sameValue(t, "csv", strings.Fields(download(job, "format=csv&part=refit")), []string{"name,coefficient", "a,0", "'=b,0", "c," + coefficient})
	sameValue(t, "mtx", strings.Fields(download(job, "format=mtx&part=refit"))[5:], []string{"3", "1", "0", "0", coefficient})
	s.Refused(http.StatusBadRequest, "GET", "/jobs/"+job.ID+"/solution?format=xml", nil)
	s.Refused(http.StatusConflict, "GET", "/jobs/"+job.ID+"/solution?part=components", nil)

	job = s.Solve(servertest.Object{"problem": servertest.Object{"type": "lp_eigen", "matrix": g["data"], "components": 2}})
	a, b := job.Result.Components[0].Vector, job.Result.Components[1].Vector
	sameValue(t, "components", strings.Fields(download(job, "format=csv&part=components"))[:2], []string{"component_0,component_1", fmt.Sprint(a[0], ",", b[0])})
	sameValue(t, "their npy", npy(download(job, "part=components"), "True, 'shape': (3, 2)"), slices.Concat(a, b))
}

// A large inline matrix leaves the job's row for the store, and must come back the same.
func TestALargeInlineMatrixKeepsItsNamesAndChoices(t *testing.T) {
	s := servertest.Start(t)
	rows := make([][]float64, 50_000)
	for i := range rows {
		x := float64(i)
		rows[i] = []float64{math.Sin(x), 3 * math.Cos(x), math.Cos(x), 1}
	}
	result := s.Solve(servertest.Object{"problem": servertest.Object{
		"type": "sparse_recovery", "k": 1, "observations": servertest.Object{"column": "y"},
		"matrix": servertest.Object{"data": rows, "column_names": []string{"sin", "y", "cos", "one"}, "columns": []string{"cos", "sin"}},
	}}).Result
	sameValue(t, "names", [][]string{result.ColumnNames, result.SupportNames}, [][]string{{"cos", "sin"}, {"cos"}})
	if math.Abs(result.Refit.Coefficients[0]-3) > 1e-9 {
		t.Errorf("got the coefficients %v, want (3, 0)", result.Refit.Coefficients)
	}
}
