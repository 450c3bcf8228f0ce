package httpapi

import (
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/fracopt/fracopt/examples"
	"github.com/fracopt/fracopt/internal/wire"
)

func (a *API) listExamples(w http.ResponseWriter, _ *http.Request) error {
	type entry struct {
		Name        string `json:"name"`
		Title       string `json:"title"`
		Description string `json:"description"`
	}
	var list []entry
	for _, e := range examples.All() {
		list = append(list, entry{e.Name, e.Title, e.Description})
	}
	return writeJSON(w, http.StatusOK, map[string][]entry{"examples": list})
}

func (a *API) getExample(w http.ResponseWriter, r *http.Request) error {
	e, ok := examples.Find(strings.TrimSuffix(chi.URLParam(r, "name"), ".json"))
	if !ok {
		return wire.NewProblem(http.StatusNotFound, "not_found", "there is no such example; GET /examples lists them")
	}
	return write(w, http.StatusOK, "application/json", e.Body)
}
