package httpapi

import (
	"cmp"
	"net/http"

	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/wire"
)

func (a *API) listJobs(w http.ResponseWriter, r *http.Request) error {
	limit, cursor, err := page(r, "status")
	status, errStatus := oneOf(r.URL.Query(), "status", jobs.Queued, jobs.Running, jobs.Succeeded, jobs.Failed, jobs.Cancelled)
	if err := cmp.Or(err, errStatus); err != nil {
		return err
	}
	list, next, err := a.Jobs.List(r.Context(), owner(r), jobs.Filter{Status: status, Cursor: cursor, Limit: limit})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, struct {
		Jobs       []*wire.Job `json:"jobs"`
		NextCursor string      `json:"next_cursor,omitempty"`
	}{append([]*wire.Job{}, list...), next})
}
