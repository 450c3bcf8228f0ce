package test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// startNginx runs nginx in front of a server, with nothing set but proxy_pass and where its files go.
func startNginx(t *testing.T, nginx, upstream string) servertest.Client {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	dir := t.TempDir()
	config := fmt.Sprintf(`daemon off; master_process off; pid nginx.pid; events {}
		http {
			access_log off; client_body_temp_path a; proxy_temp_path b; fastcgi_temp_path c; uwsgi_temp_path d; scgi_temp_path e;
			server { listen %s; location / { proxy_pass %s; } }
		}`, free.Addr(), upstream)
	if err := os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), nginx, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	cmd.Stderr = t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	proxy := servertest.Client{URL: "http://" + free.Addr().String()}
	servertest.Eventually(t, "nginx answers", func() bool {
		_, err := proxy.Try("GET", "/healthz", nil)
		return err == nil
	})
	return proxy
}

// nginx buffers what it proxies, and drops a connection after 60 silent seconds.
func TestEventsArriveLiveThroughNginx(t *testing.T) {
	nginx := testenv.Need(t, "NGINX")
	t.Parallel()
	const quiet = 70 * time.Second
	// A file that takes so long to come keeps a job quiet at no cost.
	file := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for end := time.Now().Add(quiet); time.Now().Before(end) && r.Context().Err() == nil; time.Sleep(time.Second) {
			_, _ = io.WriteString(w, "1,2,4\n3,1,0\n2,7,1\n")
			_ = http.NewResponseController(w).Flush()
		}
	}))
	t.Cleanup(file.Close)
	s := servertest.Start(t, "--allow-host", file.Listener.Addr().String())
	proxy := startNginx(t, nginx, s.URL)

	request := servertest.Endless(1, 600)
	request["problem"].(servertest.Object)["matrix"] = servertest.Object{"url": file.URL}
	start, id := time.Now(), s.Submit(request).ID
	stream, err := proxy.Open(id)
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	// A few bytes fill no buffer, so they come before the solve only if nothing holds them back.
	if _, err := stream.Until("status"); err != nil || s.Job(id).Progress != nil {
		t.Fatalf("the first event was held back: %v", err)
	}
	if _, err := stream.Until("iteration"); err != nil || time.Since(start) < quiet || s.Job(id).Ended() {
		t.Fatalf("after %v, want an iteration of a job that still runs: %v", time.Since(start), err)
	}
	if _, err := proxy.Try("POST", "/jobs/"+id+"/cancel", nil); err != nil {
		t.Fatal(err)
	}
	wholeStream(t, stream)
}
