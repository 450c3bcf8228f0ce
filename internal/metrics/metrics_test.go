package metrics

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
)

func scrape(m *Metrics) string {
	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return w.Body.String()
}

func TestSeriesArePresentFromTheStart(t *testing.T) {
	m := New("1.2.3", map[string][]string{"lp_eigen": {"fcd"}})
	m.WatchQueue(func() float64 { return 7 })
	m.WatchMemory(func() (int64, int64) { return 1, 2 })
	m.DeclareRoute(http.MethodGet, "/jobs/{id}")
	text := scrape(m)
	for _, want := range []string{
		`fracopt_build_info{version="1.2.3"} 1`,
		`fracopt_iterations_total{problem="lp_eigen",solver="fcd"} 0`,
		`fracopt_coordinate_steps_total{problem="lp_eigen",solver="fcd"} 0`,
		`fracopt_jobs_total{status="failed"} 0`,
		`fracopt_jobs_queued 7`, `fracopt_jobs_running 0`, `fracopt_workers 0`,
		`fracopt_memory_reserved_bytes 1`, `fracopt_memory_budget_bytes 2`,
		`fracopt_queue_wait_seconds_count 0`,
		`fracopt_solve_seconds_count{problem="lp_eigen"} 0`,
		`fracopt_http_request_duration_seconds_count{method="GET",route="/jobs/{id}"} 0`,
	} {
		if !strings.Contains(text, "\n"+want+"\n") {
			t.Errorf("no line %s", want)
		}
	}
	if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}

func TestClientsCannotInventLabels(t *testing.T) {
	m := New("test", nil)
	m.ObserveRequest("INVENTED", "/jobs", http.StatusMethodNotAllowed, time.Second)
	if text := scrape(m); strings.Contains(text, "INVENTED") || !strings.Contains(text, `{code="405",method="other",route="/jobs"} 1`) {
		t.Error(text)
	}
}
