package httpapi

import (
	"errors"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/fracopt/fracopt/internal/datasets"
)

func (a *API) mountDatasets(r chi.Router) {
	r.Post("/datasets", a.handle(a.uploadDataset))
	r.Get("/datasets", a.handle(a.listDatasets))
	r.Get("/datasets/{id}", a.handle(a.getDataset))
	r.Delete("/datasets/{id}", a.handle(a.deleteDataset))
}

func (a *API) listDatasets(w http.ResponseWriter, r *http.Request) error {
	limit, cursor, err := page(r)
	if err != nil {
		return err
	}
	list, next, err := a.Datasets.List(r.Context(), owner(r), limit, cursor)
	if errors.Is(err, datasets.ErrBadCursor) {
		return badRequest("%v", err)
	} else if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, struct {
		Datasets []*datasets.Dataset `json:"datasets"`
		Next     string              `json:"next_cursor,omitempty"`
	}{append([]*datasets.Dataset{}, list...), next})
}

func (a *API) getDataset(w http.ResponseWriter, r *http.Request) error {
	d, err := a.Datasets.Get(r.Context(), owner(r), chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, d)
}

func (a *API) deleteDataset(w http.ResponseWriter, r *http.Request) error {
	if err := a.Datasets.Delete(r.Context(), owner(r), chi.URLParam(r, "id")); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
