package test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

const tinyBody = `{"problem": {"type": "sparse_recovery", "matrix": [[1, 0, 2], [0, 1, 1]], "observations": [4, 2], "k": 1}}`

func gzipBody(t *testing.T, text string) []byte {
	t.Helper()
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := io.WriteString(z, text); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

// tinyWith returns the tiny request with some fields of its problem replaced, and a solver.
func tinyWith(t *testing.T, problem, solver string) servertest.Object {
	t.Helper()
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte("{"+problem+"}"), &fields); err != nil {
		t.Fatal(err)
	}
	request := servertest.Tiny()
	for name, value := range fields {
		request["problem"].(servertest.Object)[name] = value
	}
	request["solver"] = json.RawMessage("{" + solver + "}")
	return request
}

func TestBadFieldsAreRefusedAtOnce(t *testing.T) {
	s := servertest.Start(t)
	for _, c := range []struct{ problem, solver, pointer, says string }{
		{`"matrix": [[1, 0, 2], [0, 1]]`, ``, "/problem/matrix/1", "length"},
		{`"matrix": [[1, 0, 2], [0, null, 1]]`, ``, "/problem/matrix/1/1", "null"},
		{`"observations": [4, 1e999]`, ``, "/problem/observations/1", "range"},
		{`"observations": [4, 2, 1]`, ``, "/problem/observations", "2"},
		{`"k": 0`, ``, "/problem/k", "1"},
		{`"k": 4`, ``, "/problem/k", "3"},
		{`"gamma": 0`, ``, "/problem/gamma", ""},
		{`"gama": 1`, ``, "/problem/gama", `"gamma"`},
		{``, `"init": [0, 0, 0]`, "/solver/init", ""},
		{``, `"init": [1, 2]`, "/solver/init", "3"},
		{``, `"init": {"job": "none"}`, "/solver/init/job", ""},
		{``, `"name": "newton"`, "/solver/name", "pgsa_ls"},
		{``, `"name": "power"`, "/solver/name", "pcd"},
		{``, `"rule": "best"`, "/solver/rule", "greedy"},
		{``, `"effort": "high"`, "/solver/effort", "thorough"},
		{``, `"tolerance": -1`, "/solver/tolerance", ""},
		{``, `"theta": -1`, "/solver/theta", ""},
		{``, `"max_iterations": -1`, "/solver/max_iterations", ""},
		{`"matrix": {"url": "http://127.0.0.1:1/g.npy"}, "gamma": -1`, ``, "/problem/gamma", ""},
		{`"matrix": {"format": "coo", "shape": [1e9, 1e9], "row": [], "col": [], "data": []}`, ``, "/problem/matrix/shape", "limit"},
	} {
		var p servertest.Problem
		r := s.Do("POST", "/jobs", tinyWith(t, c.problem, c.solver))
		if json.Unmarshal(r.Body, &p) != nil || r.Status != http.StatusUnprocessableEntity || p.Errors[0].Pointer != c.pointer || !strings.Contains(p.Errors[0].Detail, c.says) {
			t.Errorf("%s%s: got %d %s, want a 422 at %s that says %s", c.problem, c.solver, r.Status, r.Body, c.pointer, c.says)
		}
	}
	if p := s.Refused(http.StatusBadRequest, "POST", "/jobs", "{\n  \"problem\": ,\n}"); !strings.Contains(p.Detail, "line 2, column 14") {
		t.Errorf("a syntax error: %s", p.Detail)
	}
	sameValue(t, "jobs made", s.Metric("fracopt_jobs_submitted_total"), 0.0)
}

func TestAFaultFoundAfterAFetchReadsTheSame(t *testing.T) {
	files := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "1,0,2\n0,1,1\n") }))
	defer files.Close()
	s := servertest.Start(t, "--allow-host", files.Listener.Addr().String())
	inline := s.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", tinyWith(t, `"k": 4`, ``))
	job := s.Await(s.Submit(tinyWith(t, `"k": 4, "matrix": {"url": "`+files.URL+`"}`, ``)).ID)
	sameValue(t, "job", []any{job.Status, job.Error}, []any{"failed", &inline})
}

func TestBodiesAsClientsSendThem(t *testing.T) {
	s := servertest.Start(t, "--workers", "0")
	s.Submit(tinyBody, "Content-Type: application/x-www-form-urlencoded") // curl -d
	s.Submit(io.MultiReader(strings.NewReader("\ufeff" + tinyBody)))      // chunked, with no type
	s.Submit(tinyBody, "Expect: 100-continue")
	packed := gzipBody(t, tinyBody)
	s.Submit(packed, "Content-Encoding: gzip")

	s.Refused(http.StatusBadRequest, "POST", "/jobs", nil)
	s.Refused(http.StatusBadRequest, "POST", "/jobs", tinyBody, "Content-Encoding: gzip")
	s.Refused(http.StatusBadRequest, "POST", "/jobs", packed[:len(packed)-3], "Content-Encoding: gzip")
	s.Refused(http.StatusUnsupportedMediaType, "POST", "/jobs", tinyBody, "Content-Encoding: br")
	s.Refused(http.StatusUnsupportedMediaType, "POST", "/jobs", tinyBody, "Content-Type: multipart/form-data; boundary=x")
}

func TestLimitsOnBodies(t *testing.T) {
	const limit = 100_000
	s := servertest.Start(t, "--workers", "0", "--max-body-size", "100kB", "--request-memory", "1MB")
	fits := tinyBody + strings.Repeat(" ", limit-len(tinyBody))
	for _, c := range []struct {
		body   string
		status int
	}{{fits + " ", http.StatusRequestEntityTooLarge}, {fits, http.StatusAccepted}} {
		s.Expect(c.status, nil, "POST", "/jobs", c.body)
		s.Expect(c.status, nil, "POST", "/jobs", io.MultiReader(strings.NewReader(c.body)))
		s.Expect(c.status, nil, "POST", "/jobs", gzipBody(t, c.body), "Content-Encoding: gzip")
	}
	vast := tinyWith(t, `"matrix": {"format": "coo", "shape": [2, 9e7], "row": [0], "col": [0], "data": [1]}`, ``)
	if p := s.Refused(http.StatusRequestEntityTooLarge, "POST", "/jobs", vast); !strings.Contains(p.Detail, "--request-memory") {
		t.Errorf("a small body with a vast shape: %s", p.Detail)
	}
}

func TestLargeBodiesTakeTurnsAndSmallOnesPass(t *testing.T) {
	s := servertest.Start(t, "--workers", "0", "--request-memory", "1MiB")
	large := tinyBody + strings.Repeat(" ", 500_000)
	body, sender := io.Pipe()
	defer sender.Close()
	first := make(chan *servertest.Response, 1)
	go func() {
		r, _ := s.Try("POST", "/jobs", body)
		first <- r
	}()
	if _, err := io.WriteString(sender, large); err != nil {
		t.Fatal(err)
	}
	// The second body must not come while the first is growing, or either could lose.
	servertest.Eventually(t, "the first body is held", func() bool { return s.Metric("fracopt_request_memory_bytes") == 1<<19 })
	sameValue(t, "a second large body", s.Refused(http.StatusTooManyRequests, "POST", "/jobs", large).Code, "memory_busy")
	s.Submit(tinyBody)
	sender.Close()
	if r := <-first; r == nil || r.Status != http.StatusAccepted {
		t.Fatalf("the first body got %+v", r)
	}
	s.Submit(large)
	sameValue(t, "memory held at rest", s.Metric("fracopt_request_memory_bytes"), 0.0)
}

func TestWrongRoutesAndMethods(t *testing.T) {
	s := servertest.Start(t)
	for _, path := range []string{"/job", "/jobs/none", "/jobs/%00%ff/events", "/jobs/none/trace", "/jobs/none/solution", "/examples/none", "/assets/none.js"} {
		s.Refused(http.StatusNotFound, "GET", path, nil)
	}
	s.Refused(http.StatusNotFound, "BREW", "/pot", nil)
	for path, want := range map[string]string{"/jobs": "GET, HEAD, POST", "/jobs/a": "GET, HEAD, DELETE", "/jobs/a/cancel": "POST"} {
		sameValue(t, "Allow", s.Expect(http.StatusMethodNotAllowed, nil, "PUT", path, nil).Header.Get("Allow"), want)
	}
	s.Expect(http.StatusOK, nil, "HEAD", "/jobs", nil)
}
