// Package metrics defines the service's Prometheus series.
//
// Every series counts one node's own work, and is summed over a cluster, but for
// fracopt_jobs_queued: each node reports the whole queue, so take the maximum.
// No label holds an id or a user's text.
package metrics

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics holds one server's series, in a registry of its own.
type Metrics struct {
	registry *prometheus.Registry

	// Iterations and Steps have the labels problem and solver.
	Iterations, Steps *prometheus.CounterVec
	// Submitted counts accepted jobs. Rejected, by reason, counts those that found no room.
	Submitted prometheus.Counter
	Rejected  *prometheus.CounterVec
	// Ended counts jobs by their final status.
	Ended *prometheus.CounterVec
	// Requeued counts, by reason, running jobs that went back to the queue.
	Requeued *prometheus.CounterVec
	// Webhooks counts attempts at delivery, by outcome.
	Webhooks *prometheus.CounterVec

	Running, Workers, Streams, RequestMemory prometheus.Gauge

	QueueWait prometheus.Histogram
	// SolveTime has the label problem.
	SolveTime *prometheus.HistogramVec

	requests *prometheus.CounterVec
	latency  *prometheus.HistogramVec
}

// New returns the series of a server of the given version. Those of jobs are
// all present from the start, at 0; pairings lists the solvers of each problem type.
func New(version string, pairings map[string][]string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	enumerated := func(name, help, label string, values ...string) *prometheus.CounterVec {
		vec := counters(name, help, label)
		for _, value := range values {
			vec.WithLabelValues(value)
		}
		return vec
	}
	gauge := func(name, help string) prometheus.Gauge {
		return with.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	seconds := func(name, help string) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: name, Help: help, Buckets: []float64{
			.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600}}
	}
	m := &Metrics{
		registry:      registry,
		Iterations:    counters("fracopt_iterations_total", "Solver iterations.", "problem", "solver"),
		Steps:         counters("fracopt_coordinate_steps_total", "Steps along one coordinate.", "problem", "solver"),
		Submitted:     with.NewCounter(prometheus.CounterOpts{Name: "fracopt_jobs_submitted_total", Help: "Jobs accepted."}),
		Rejected:      enumerated("fracopt_jobs_rejected_total", "Jobs refused for want of room.", "reason", "queue_full", "owner_limit"),
		Ended:         enumerated("fracopt_jobs_total", "Jobs ended.", "status", "succeeded", "failed", "cancelled"),
		Requeued:      enumerated("fracopt_jobs_requeued_total", "Running jobs put back in the queue.", "reason", "shutdown", "crash"),
		Webhooks:      enumerated("fracopt_webhook_attempts_total", "Attempts to deliver a webhook.", "outcome", "delivered", "retried", "abandoned"),
		Running:       gauge("fracopt_jobs_running", "Jobs running on this node."),
		Workers:       gauge("fracopt_workers", "Jobs that this node can run at once."),
		Streams:       gauge("fracopt_event_streams", "Event streams open on this node."),
		RequestMemory: gauge("fracopt_request_memory_bytes", "Memory held by JSON bodies being decoded."),
		QueueWait:     with.NewHistogram(seconds("fracopt_queue_wait_seconds", "Time from a job's submission to its first start.")),
		SolveTime:     with.NewHistogramVec(seconds("fracopt_solve_seconds", "Time from the matrix being in memory to the result."), []string{"problem"}),
		requests:      counters("fracopt_http_requests_total", "HTTP requests answered.", "method", "route", "code"),
		latency: with.NewHistogramVec(seconds("fracopt_http_request_duration_seconds", "Time to answer an HTTP request."),
			[]string{"method", "route"}),
	}
	with.NewGauge(prometheus.GaugeOpts{
		Name: "fracopt_build_info", Help: "Always 1; the label names the release.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	for problem, solvers := range pairings {
		m.SolveTime.WithLabelValues(problem)
		for _, solver := range solvers {
			m.Iterations.WithLabelValues(problem, solver)
			m.Steps.WithLabelValues(problem, solver)
		}
	}
	return m
}

// Handler serves the series to Prometheus.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// WatchQueue has each scrape call length for fracopt_jobs_queued. Call it once.
func (m *Metrics) WatchQueue(length func() float64) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "fracopt_jobs_queued", Help: "Jobs waiting in the whole cluster. Every node reports the same number.",
	}, length)
}

// DeclareRoute makes a route's latency series present before its first request.
func (m *Metrics) DeclareRoute(method, route string) {
	m.latency.WithLabelValues(method, route)
}

// ObserveRequest records an answered request. The route is a pattern, such as
// "/jobs/{id}", and never a path that a client chose.
func (m *Metrics) ObserveRequest(method, route string, code int, took time.Duration) {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions:
	default:
		method = "other"
	}
	m.requests.WithLabelValues(method, route, strconv.Itoa(code)).Inc()
	m.latency.WithLabelValues(method, route).Observe(took.Seconds())
}

// WatchMemory has each scrape call usage for the memory budget's series. Call it once.
func (m *Metrics) WatchMemory(usage func() (reserved, budget int64)) {
	with := promauto.With(m.registry)
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "fracopt_memory_reserved_bytes", Help: "The part of this node's memory budget that is in use."},
		func() float64 { reserved, _ := usage(); return float64(reserved) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "fracopt_memory_budget_bytes", Help: "The memory that this node's jobs may use together."},
		func() float64 { _, budget := usage(); return float64(budget) })
}
