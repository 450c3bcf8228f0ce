package httpapi

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/fracopt/fracopt/internal/wire"
)

func (a *API) getJob(w http.ResponseWriter, r *http.Request) (err error) {
	var job *wire.Job
	if wait := preferredWait(r, 0); wait > 0 {
		job, err = a.Jobs.Wait(r.Context(), owner(r), jobID(r), wait)
	} else {
		job, err = a.Jobs.Get(r.Context(), owner(r), jobID(r))
	}
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, job)
}

func (a *API) cancelJob(w http.ResponseWriter, r *http.Request) error {
	job, err := a.Jobs.Cancel(r.Context(), owner(r), jobID(r))
	if err != nil {
		return err
	}
	return writeOutcome(w, job)
}

func (a *API) deleteJob(w http.ResponseWriter, r *http.Request) error {
	if err := a.Jobs.Delete(r.Context(), owner(r), jobID(r)); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// jobID returns the id in the path, and notes it in the log.
func jobID(r *http.Request) string {
	id := chi.URLParam(r, "id")
	if plainID.MatchString(id) {
		note(r, "job_id", id)
	}
	return id
}

// writeOutcome answers 200 with a job that has ended, and 202 with one that has not.
func writeOutcome(w http.ResponseWriter, job *wire.Job) error {
	if job.FinishedAt == nil {
		return writeJSON(w, http.StatusAccepted, job)
	}
	return writeJSON(w, http.StatusOK, job)
}
