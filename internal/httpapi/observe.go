package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/google/uuid"
	"github.com/rs/zerolog"
)

const requestIDHeader = "X-Request-ID"

// plainID matches the ids from a client or a proxy that are safe to repeat.
var plainID = regexp.MustCompile(`^[\w.:-]{1,128}$`)

// observe gives a request its id, its logger and its deadlines, turns a panic
// into a 500, and records the outcome in the log and the metrics.
func (a *API) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(inner http.ResponseWriter, r *http.Request) {
		start, id := time.Now(), r.Header.Get(requestIDHeader)
		if !plainID.MatchString(id) {
			id = uuid.NewString()
		}
		r = r.WithContext(a.Log.With().Str("request_id", id).Logger().WithContext(r.Context()))
		w := pace(inner, r, a.ClientTimeout)
		w.Header().Set(requestIDHeader, id)

		defer func() {
			cause, begun := recover(), w.status != 0
			if cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // net/http compares it so too.
				zerolog.Ctx(r.Context()).Error().Bytes("stack", debug.Stack()).Msgf("panic: %v", cause)
			}
			if cause != nil && !begun {
				fail(w, r, fmt.Errorf("panic: %v", cause))
			}
			w.finish()
			a.record(r, cmp.Or(w.status, http.StatusOK), time.Since(start))
			if cause != nil && begun {
				panic(http.ErrAbortHandler)
			}
		}()
		next.ServeHTTP(w, r)
	})
}

func (a *API) record(r *http.Request, status int, took time.Duration) {
	route := cmp.Or(chi.RouteContext(r.Context()).RoutePattern(), "unmatched")
	a.Metrics.ObserveRequest(r.Method, route, status, took)
	level := zerolog.InfoLevel
	switch route {
	case "/healthz", "/readyz", "/metrics", "/assets/*":
		level = zerolog.DebugLevel
	}
	zerolog.Ctx(r.Context()).WithLevel(level).Str("method", fmt.Sprintf("%.20s", r.Method)).Str("path", fmt.Sprintf("%.200s", r.URL.Path)).
		Int("status", status).Float64("seconds", took.Round(time.Microsecond).Seconds()).Str("remote", r.RemoteAddr).Msg("request")
}

// note adds a field to the lines that are logged for r from now on.
func note(r *http.Request, key, value string) {
	zerolog.Ctx(r.Context()).UpdateContext(func(c zerolog.Context) zerolog.Context { return c.Str(key, value) })
}
