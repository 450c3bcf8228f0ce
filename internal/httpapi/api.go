// Package httpapi serves the API that api/openapi.yaml describes, and the console.
// A handler returns its error, and errors.go turns that into a problem object.
package httpapi

import (
	"encoding/json"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/rs/zerolog"
	"golang.org/x/sync/semaphore"

	"github.com/fracopt/fracopt/api"
	"github.com/fracopt/fracopt/internal/console"
	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/metrics"
	"github.com/fracopt/fracopt/internal/wire"
)

// Config holds what the API serves, and its settings.
type Config struct {
	Jobs     *jobs.Service
	Datasets *datasets.Service
	Metrics  *metrics.Metrics
	Log      zerolog.Logger
	Version  string

	// Keys is nil on a server with no keys, which answers only to IP addresses,
	// localhost and ServerNames, and only to its own pages and CORSOrigins.
	Keys        Keys
	ServerNames []string
	CORSOrigins []string

	// MaxBodyBytes bounds one JSON body, decompressed. RequestMemory bounds all
	// the bodies being read, with the matrices that they decode to.
	MaxBodyBytes, RequestMemory int64
	// Limits bound what a request asks for. Their Reserve is the API's to set.
	Limits wire.Limits
	// ClientTimeout is how long a client may take over its headers, and over
	// each 16 KiB that it sends or is sent.
	ClientTimeout time.Duration
	// Heartbeat is the longest silence on an event stream.
	Heartbeat time.Duration
}

// API is the service's http.Handler.
type API struct {
	Config
	router      *chi.Mux
	memory      *semaphore.Weighted
	openAPIJSON func() (json.RawMessage, error)
}

// New returns the API.
func New(c Config) (*API, error) {
	a := &API{Config: c, router: chi.NewRouter(), memory: semaphore.NewWeighted(c.RequestMemory), openAPIJSON: sync.OnceValues(api.JSON)}
	r := a.router
	r.Use(a.observe, secureHeaders, middleware.GetHead)
	if len(c.CORSOrigins) > 0 {
		allow, err := a.allowOrigins()
		if err != nil {
			return nil, err
		}
		r.Use(allow)
	}
	r.NotFound(a.handle(noRoute))
	r.MethodNotAllowed(a.handle(a.noMethod))

	// Probes and scrapers come under any name and with no key, and learn nothing of any user.
	r.Get("/healthz", a.handle(a.getHealth))
	r.Get("/readyz", a.handle(a.getReadiness))
	r.Method(http.MethodGet, "/metrics", c.Metrics.Handler())

	public, private := r.With(), r.With(a.authenticate)
	if c.Keys == nil {
		public = r.With(a.ownHostOnly)
		private = public.With(a.sameOriginOnly)
	}
	pages := console.Handler(r.NotFoundHandler())
	for _, path := range []string{"/", "/reference", "/favicon.ico", "/assets/*"} {
		public.Method(http.MethodGet, path, pages)
	}
	public.Get("/openapi.yaml", a.handle(a.getOpenAPIYAML))
	public.Get("/openapi.json", a.handle(a.getOpenAPIJSON))
	public.Get("/examples", a.handle(a.listExamples))
	public.Get("/examples/{name}", a.handle(a.getExample))

	private.Post("/jobs", a.handle(a.submitJob))
	private.Get("/jobs", a.handle(a.listJobs))
	private.Get("/jobs/{id}", a.handle(a.getJob))
	private.Delete("/jobs/{id}", a.handle(a.deleteJob))
	private.Post("/jobs/{id}/cancel", a.handle(a.cancelJob))
	private.Get("/jobs/{id}/events", a.handle(a.streamEvents))
	private.Get("/jobs/{id}/trace", a.handle(a.getTrace))
	private.Get("/jobs/{id}/solution", a.handle(a.getSolution))
	a.mountDatasets(private)
	private.Get("/webhook-secret", a.handle(a.getWebhookSecret))

	c.Metrics.DeclareRoute(http.MethodPost, "/jobs")
	c.Metrics.DeclareRoute(http.MethodGet, "/jobs/{id}")
	return a, nil
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.router.ServeHTTP(w, r) }

// handle adapts a handler that returns its error.
func (a *API) handle(handler func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := handler(w, r); err != nil {
			fail(w, r, err)
		}
	}
}

// writeJSON answers with v. It writes nothing if v has no JSON form.
func writeJSON(w http.ResponseWriter, status int, v any) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return write(w, status, "application/json", append(body, '\n'))
}

func write(w http.ResponseWriter, status int, contentType string, body []byte) error {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, err := w.Write(body)
	return err
}
