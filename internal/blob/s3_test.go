package blob

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/fracopt/fracopt/internal/store"
)

func TestOnlyAnOutageIsWorthWaitingFor(t *testing.T) {
	for status, away := range map[int]bool{http.StatusServiceUnavailable: true, http.StatusForbidden: false} {
		service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodHead {
				w.WriteHeader(status)
			}
		}))
		t.Cleanup(service.Close)
		blobs, err := Open(t.Context(), Config{URL: "s3://key:secret@matrices?region=here&endpoint=" + service.URL, Dir: t.TempDir()})
		path := filepath.Join(t.TempDir(), "file")
		if err := errors.Join(err, os.WriteFile(path, []byte("x"), 0o600)); err != nil {
			t.Fatal(err)
		}
		_, errOpen := blobs.Open(t.Context(), "a")
		for _, err := range []error{errOpen, blobs.Put(t.Context(), "a", path)} {
			if err == nil || errors.Is(err, store.ErrUnavailable) != away {
				t.Errorf("status %d: got %v", status, err)
			}
		}
	}
}
