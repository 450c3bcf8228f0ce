package httpapi

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/wire"
)

// submitJob stores a job, and waits for it if the client prefers that.
func (a *API) submitJob(w http.ResponseWriter, r *http.Request) error {
	job, err := a.accept(w, r)
	if err != nil {
		return err
	}
	note(r, "job_id", job.ID)
	w.Header().Set("Location", "/jobs/"+job.ID)
	wait := preferredWait(r, -1)
	if wait < 0 {
		return writeJSON(w, http.StatusAccepted, job)
	}
	// The job is stored, so even if the wait fails the client must hear that it is.
	if later, err := a.Jobs.Wait(r.Context(), owner(r), job.ID, wait); err == nil {
		job = later
	}
	return writeOutcome(w, job)
}

// accept reads, decodes and stores a request. Its memory is free once it returns.
func (a *API) accept(w http.ResponseWriter, r *http.Request) (*wire.Job, error) {
	key, err := idempotencyKey(r)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return nil, wire.NewProblem(http.StatusUnsupportedMediaType, "unsupported_type",
			"send the request as the body itself (curl --data-binary @request.json), and files to POST /datasets")
	}
	memory := &lease{pool: a.memory, gauge: a.Metrics.RequestMemory, most: a.RequestMemory}
	defer memory.close()
	body, err := a.readBody(w, r, memory)
	if err != nil {
		return nil, err
	}
	limits := a.Limits
	limits.Reserve = memory.reserve
	request, err := wire.Decode(r.Context(), body, limits)
	if err != nil {
		return nil, err
	}
	once := jobs.Idempotency{Key: key}
	if key != "" {
		once.Fingerprint = fmt.Sprintf("%x", sha256.Sum256(body))
	}
	job, repeated, err := a.Jobs.Submit(r.Context(), owner(r), request, once)
	if repeated {
		w.Header().Set("Idempotent-Replayed", "true")
	}
	return job, err
}

var printable = regexp.MustCompile(`^[ -~]{1,255}$`)

// idempotencyKey returns the request's key, if any, with or without the quotes of its specification.
func idempotencyKey(r *http.Request) (string, error) {
	values := r.Header.Values("Idempotency-Key")
	if values == nil {
		return "", nil
	}
	key := strings.Trim(values[0], `"`)
	if len(values) > 1 || !printable.MatchString(key) {
		return "", badRequest("send one Idempotency-Key, of 1 to 255 printable ASCII characters")
	}
	return key, nil
}
