package httpapi

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

// statusClientGone is logged for a request whose client left before the answer.
const statusClientGone = 499

// causes gives the status and the code of each error that a user may be told of.
var causes = []struct {
	err    error
	status int
	code   string
}{
	{jobs.ErrBadCursor, http.StatusBadRequest, "bad_request"},
	{jobs.ErrNotFound, http.StatusNotFound, "not_found"},
	{jobs.ErrKeyReused, http.StatusUnprocessableEntity, "idempotency_key_reused"},
	{jobs.ErrQueueFull, http.StatusTooManyRequests, "queue_full"},
	{jobs.ErrOwnerLimit, http.StatusTooManyRequests, "owner_limit"},
	{jobs.ErrStopping, http.StatusServiceUnavailable, "unavailable"},
	{datasets.ErrNotFound, http.StatusNotFound, "not_found"},
	{datasets.ErrInUse, http.StatusConflict, "in_use"},
	{datasets.ErrTooLarge, http.StatusRequestEntityTooLarge, "too_large"},
	{datasets.ErrBusy, http.StatusServiceUnavailable, "memory_busy"},
	{store.ErrUnavailable, http.StatusServiceUnavailable, "unavailable"},
	{store.ErrFull, http.StatusInsufficientStorage, "disk_full"},
}

// explain returns the problem object for err.
func explain(err error) wire.Problem {
	if p := wire.Failure(err); p.Status != http.StatusInternalServerError {
		return *p
	}
	err = store.Classify(err)
	for _, c := range causes {
		switch {
		case !errors.Is(err, c.err):
		case c.status >= http.StatusInternalServerError:
			// What lies under these names paths and hosts, and is for the log alone.
			return *wire.NewProblem(c.status, c.code, c.err.Error())
		default:
			return *wire.NewProblem(c.status, c.code, err.Error())
		}
	}
	return *wire.Failure(err)
}

// fail answers a request with its error or, if the answer has begun, breaks it
// off, so that half a response cannot pass for a whole one.
func fail(w http.ResponseWriter, r *http.Request, err error) {
	log := zerolog.Ctx(r.Context())
	if begun(w) {
		if r.Context().Err() == nil { // Else the client has left, which is no fault.
			log.Warn().Err(err).Msg("response broken off")
		}
		panic(http.ErrAbortHandler)
	}
	p := explain(err)
	if p.Status >= http.StatusInternalServerError {
		if r.Context().Err() != nil {
			w.WriteHeader(statusClientGone)
			return
		}
		log.Error().Err(err).Msg("request failed")
	}
	if p.Status == http.StatusTooManyRequests || p.Status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	note(r, "code", p.Code)
	p.RequestID = w.Header().Get(requestIDHeader)
	_ = write(w, p.Status, "application/problem+json", append(p.Encode(), '\n')) // There is nobody left to tell.
}

func begun(w http.ResponseWriter) bool {
	paced, ok := w.(*pacedWriter)
	return ok && paced.status != 0
}

func badRequest(format string, args ...any) error {
	return wire.NewProblem(http.StatusBadRequest, "bad_request", fmt.Sprintf(format, args...))
}

func noRoute(http.ResponseWriter, *http.Request) error {
	return wire.NewProblem(http.StatusNotFound, "not_found", "there is no such route; GET /openapi.yaml lists them")
}

// noMethod answers 405, unless no method has the path.
func (a *API) noMethod(w http.ResponseWriter, r *http.Request) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
		if a.router.Match(chi.NewRouteContext(), method, r.URL.EscapedPath()) {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		return noRoute(w, r)
	}
	list := strings.Replace(strings.Join(allowed, ", "), "GET", "GET, HEAD", 1)
	w.Header().Set("Allow", list)
	return wire.NewProblem(http.StatusMethodNotAllowed, "method_not_allowed", "this path takes "+list)
}
