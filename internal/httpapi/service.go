package httpapi

import (
	"context"
	"net/http"
	"time"

	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/api"
	"github.com/fracopt/fracopt/internal/wire"
)

// getHealth answers as long as the process serves HTTP.
func (a *API) getHealth(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[string]string{"status": "ok", "version": a.Version})
}

// getReadiness answers 200 only if a job could be taken now.
func (a *API) getReadiness(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	if err := a.Jobs.Ready(ctx); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("not ready")
		return wire.NewProblem(http.StatusServiceUnavailable, "unavailable", "this node cannot take jobs just now; its log has the cause")
	}
	return a.getHealth(w, r)
}

func (a *API) getOpenAPIYAML(w http.ResponseWriter, _ *http.Request) error {
	return write(w, http.StatusOK, "application/yaml", api.YAML)
}

func (a *API) getOpenAPIJSON(w http.ResponseWriter, _ *http.Request) error {
	description, err := a.openAPIJSON()
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, description)
}
