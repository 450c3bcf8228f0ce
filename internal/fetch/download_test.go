package fetch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fracopt/fracopt/internal/fault"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// host is a loopback server that counts its requests.
type host struct {
	*httptest.Server
	hits atomic.Int64
}

func serve(t *testing.T, handler http.HandlerFunc) *host {
	h := &host{}
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.hits.Add(1)
		handler(w, r)
	}))
	t.Cleanup(h.Close)
	return h
}

func text(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
}

func redirect(location string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", location)
		w.WriteHeader(http.StatusTemporaryRedirect)
	}
}

// signed returns a URL of the server with secrets in every place that can hold one.
func signed(server string) string {
	return strings.Replace(server, "://", "://secret:secret@", 1) + "/a.csv?sig=secret#secret"
}

func client(t *testing.T, allowed ...*httptest.Server) *Client {
	config := Config{MaxBytes: 1000}
	for _, server := range allowed {
		config.AllowHosts = append(config.AllowHosts, server.Listener.Addr().String())
	}
	c, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	c.backoff = time.Millisecond
	t.Cleanup(c.Close)
	return c
}

func download(ctx context.Context, t *testing.T, c *Client, url, etag string) (File, string, error) {
	dst, err := os.Create(filepath.Join(t.TempDir(), "file"))
	if err != nil {
		t.Fatal(err)
	}
	defer dst.Close()
	file, failure := c.Download(ctx, url, etag, dst)
	content, err := os.ReadFile(dst.Name())
	if err != nil {
		t.Fatal(err)
	}
	return file, string(content), failure
}

func wantFault(t *testing.T, c *Client, url, want string) {
	t.Helper()
	_, _, err := download(t.Context(), t, c, url, "")
	if _, ok := errors.AsType[fault.Fields](err); !ok || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v, want a fault that says %q and holds no secret", err, want)
	}
}

func TestDownloadAndRevalidate(t *testing.T) {
	h := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "secret" || r.URL.RawQuery != "sig=secret" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		w.Header().Set("ETag", `"v1"`)
		w.Header().Set("Content-Type", "text/html") // as some hosts call everything
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader("1,2\n"))
	})
	c := client(t, h.Server)
	file, content, err := download(t.Context(), t, c, signed(h.URL), `"v0"`)
	if want := (File{Size: 4, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("1,2\n"))), ETag: `"v1"`}); err != nil || file != want || content != "1,2\n" {
		t.Fatalf("got %+v, %q, %v", file, content, err)
	}
	if file, content, err = download(t.Context(), t, c, signed(h.URL), file.ETag); err != nil || !file.Unchanged || content != "" {
		t.Fatalf("with the ETag: got %+v, %q, %v", file, content, err)
	}
}

func TestGuardHoldsAtEachHop(t *testing.T) {
	forbidden := serve(t, text("1"))
	allowed := serve(t, redirect(signed(forbidden.URL)))
	c := client(t, allowed.Server)
	wantFault(t, c, signed(forbidden.URL), "--allow-host")
	wantFault(t, c, strings.Replace(forbidden.URL, "127.0.0.1", "localhost", 1), "--allow-host")
	wantFault(t, c, signed(allowed.URL), "--allow-host")
	req, _ := http.NewRequest(http.MethodPost, signed(forbidden.URL), nil)
	if _, err := c.Do(req); !errors.Is(err, ErrRefused) || strings.Contains(err.Error(), "secret") { //nolint:bodyclose // There is none.
		t.Errorf("a POST got %v", err)
	}
	if forbidden.hits.Load() != 0 || allowed.hits.Load() != 1 {
		t.Errorf("the forbidden host got %d requests, and the allowed one %d", forbidden.hits.Load(), allowed.hits.Load())
	}
	if c.http.Transport.(*http.Transport).Proxy != nil {
		t.Error("a proxy would hide the destination from the guard")
	}
}

func TestRedirectCarriesNoSecret(t *testing.T) {
	target := serve(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "[%s%s]", r.Referer(), r.Header.Get("Authorization"))
	})
	first := serve(t, redirect(target.URL))
	c := client(t, first.Server, target.Server)
	if _, content, err := download(t.Context(), t, c, signed(first.URL), ""); err != nil || content != "[]" {
		t.Errorf("got %q, %v", content, err)
	}
	req, _ := http.NewRequest(http.MethodPost, first.URL, nil)
	resp, err := c.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusTemporaryRedirect {
		t.Errorf("a POST followed a redirect, and got %s", resp.Status)
	}
}

func TestFailures(t *testing.T) {
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "secret", code) }
	}
	for name, c := range map[string]struct {
		handler http.HandlerFunc
		want    string
		hits    int64
	}{
		"missing":      {status(404), "404 Not Found", 1},
		"forbidden":    {status(403), "expired", 1},
		"unasked 304":  {status(304), "304", 1},
		"partial":      {status(206), "206", 1},
		"down":         {status(503), "in 4 attempts", 4},
		"page":         {text("\n<!DOCTYPE html><title>Sign in</title>"), "HTML page", 1},
		"bare page":    {text("<script>go()</script>"), "HTML page", 1},
		"large":        {text(strings.Repeat("1", 1001)), "limit of 1000 B", 1},
		"large stream": {text(strings.Repeat("1", 100_000)), "limit of 1000 B", 1},
		"loop":         {redirect("/?secret"), "redirects more than", 11},
		"scheme":       {redirect("file:///secret"), "not http", 1},
		"bad location": {redirect("/%zz?secret"), "not valid HTTP", 4},
		"cut short": {func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "900")
			fmt.Fprint(w, "1,2")
		}, "broke", 4},
	} {
		t.Run(name, func(t *testing.T) {
			h := serve(t, c.handler)
			wantFault(t, client(t, h.Server), signed(h.URL), c.want)
			if h.hits.Load() != c.hits {
				t.Errorf("%d requests, want %d", h.hits.Load(), c.hits)
			}
		})
	}
}

func TestRetryLeavesNothingOfTheFailedAttempt(t *testing.T) {
	var attempts atomic.Int64
	h := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		switch attempts.Add(1) {
		case 1:
			w.WriteHeader(http.StatusTooManyRequests)
		case 2:
			w.Header().Set("Content-Length", "900")
			fmt.Fprint(w, strings.Repeat("9", 800))
		default:
			fmt.Fprint(w, "1,2")
		}
	})
	file, content, err := download(t.Context(), t, client(t, h.Server), h.URL, "")
	if err != nil || content != "1,2" || file.SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte("1,2"))) {
		t.Errorf("got %+v, %q, %v", file, content, err)
	}
}

func TestSilentHost(t *testing.T) {
	h := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/a.csv" {
			w.(http.Flusher).Flush()
		}
		<-r.Context().Done()
	})
	c := client(t, h.Server)
	c.stall = 20 * time.Millisecond
	wantFault(t, c, h.URL, "sent nothing")
	wantFault(t, c, signed(h.URL), "sent nothing")

	c = client(t, h.Server)
	c.timeout = 20 * time.Millisecond
	wantFault(t, c, signed(h.URL), "--fetch-timeout")

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(20*time.Millisecond, cancel)
	if _, _, err := download(ctx, t, client(t, h.Server), h.URL, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled download returned %v", err)
	}
}

func TestTLSFailures(t *testing.T) {
	untrusted := httptest.NewUnstartedServer(text("1"))
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	plain := serve(t, text("1"))
	c := client(t, untrusted, plain.Server)
	wantFault(t, c, signed(untrusted.URL), "certificate")
	wantFault(t, c, signed(strings.Replace(plain.URL, "http", "https", 1)), "not https")
}
