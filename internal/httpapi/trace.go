package httpapi

import (
	"encoding/json"
	"net/http"
)

func (a *API) getTrace(w http.ResponseWriter, r *http.Request) error {
	points, err := a.Jobs.Trace(r.Context(), owner(r), jobID(r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, map[string][]json.RawMessage{"points": append([]json.RawMessage{}, points...)})
}
