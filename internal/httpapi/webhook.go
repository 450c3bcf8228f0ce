package httpapi

import "net/http"

func (a *API) getWebhookSecret(w http.ResponseWriter, r *http.Request) error {
	secret, err := a.Jobs.WebhookSecret(r.Context(), owner(r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, map[string]string{"secret": secret})
}
