// Package test holds black-box tests of the built server.
package test

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

// runBinary runs the server's binary to its end.
func runBinary(t *testing.T, args ...string) (output string, code int) {
	t.Helper()
	binary, err := servertest.Binary()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), binary, args...)
	cmd.Dir = t.TempDir()
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func TestCommandLine(t *testing.T) {
	s := servertest.Start(t)
	for _, c := range []struct {
		args, says string
		code       int
	}{
		{"--version", "fracopt devel", 0},
		{"--help", "--queue-size number\n      waiting jobs before 429 (default 1000)", 0},
		{"--health-check --addr " + s.Addr(), "", 0},
		{"--wokers 2", "--wokers", 2},
		{"--addr " + s.Addr(), "choose another address", 1},
		{"--addr 127.0.0.1:0 --api-keys-file missing", "--api-keys-file", 1},
		{"--addr 127.0.0.1:0 --cors-origin *", "needs --api-keys-file", 1},
	} {
		if out, code := runBinary(t, strings.Fields(c.args)...); code != c.code || !strings.Contains(out, c.says) {
			t.Errorf("%s: exit %d with %q, want %d with %q", c.args, code, out, c.code, c.says)
		}
	}
	s.Kill()
	if out, code := runBinary(t, "--health-check", "--addr", s.Addr()); code != 1 {
		t.Errorf("the health check of a dead server: exit %d with %q", code, out)
	}
}

func TestLogsAndMetricsFollowARequest(t *testing.T) {
	s := servertest.Start(t)
	var job servertest.Job
	r := s.Expect(http.StatusOK, &job, "POST", "/jobs", servertest.Tiny(), "Prefer: wait=100", "X-Request-ID: from-the-proxy")
	sameValue(t, "headers", []string{r.Header.Get("X-Request-ID"), r.Header.Get("X-Content-Type-Options")}, []string{"from-the-proxy", "nosniff"})
	if id := s.Do("GET", "/jobs/"+job.ID, nil, "X-Request-ID: <b>").Header.Get("X-Request-ID"); len(id) != 36 {
		t.Errorf("an odd request id came back as %q", id)
	}
	s.Do("GET", "/"+job.ID+"%0A", nil)
	for _, route := range []string{"/jobs", "/jobs/{id}", "unmatched"} {
		servertest.Eventually(t, route+" is counted", func() bool { return s.Metric("fracopt_http_requests_total", `route="`+route+`"`) == 1 })
	}
	s.Restart()
	found := false
	for line := range strings.Lines(s.Log()) {
		var entry map[string]any
		if err := json.Unmarshal([]byte(line), &entry); err != nil {
			t.Errorf("a line of the log is not JSON: %s", line)
		}
		found = found || entry["request_id"] == "from-the-proxy" && entry["job_id"] == job.ID && entry["status"] == 200.0
	}
	if !found {
		t.Error("no line of the log ties the request to its job")
	}
}

func TestTLSWithHTTP2(t *testing.T) {
	lender := httptest.NewUnstartedServer(nil) // of a certificate for 127.0.0.1, and a client that trusts it
	lender.EnableHTTP2 = true
	lender.StartTLS()
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "server.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(path, both, 0o600); err != nil {
		t.Fatal(err)
	}
	flags := []string{"--tls-cert", path, "--tls-key", path, "--workers", "0", "--client-timeout", "2s"}
	s := servertest.Run(t, &servertest.Process{Flags: flags, Client: servertest.Client{HTTP: lender.Client()}})
	r, err := s.Send("GET", "/healthz", nil)
	if err != nil || r.ProtoMajor != 2 {
		t.Fatalf("want HTTP/2, got %+v, %v", r, err)
	}
	r.Body.Close()

	// On HTTP/2 a deadline that was left standing would end a quiet stream.
	id := s.Submit(servertest.Tiny()).ID
	stream := s.Events(id)
	s.Job(id, "Prefer: wait=3")
	s.Do("POST", "/jobs/"+id+"/cancel", nil)
	wholeStream(t, stream)

	if out, code := runBinary(t, append(flags, "--health-check", "--addr", s.Addr())...); code != 0 {
		t.Errorf("the health check: exit %d with %q", code, out)
	}
}

func TestShutdownAnswersWaitersAndCutsOffStragglers(t *testing.T) {
	s := servertest.Start(t, "--workers", "0", "--shutdown-timeout", "3s", "--client-timeout", "1h")
	answers := make(chan *servertest.Response, 2)
	post := func(body any) {
		r, _ := s.Try("POST", "/jobs", body, "Prefer: wait=3600")
		answers <- r
	}
	go post(tinyBody)
	servertest.Eventually(t, "the job is stored", func() bool { return s.Metric("fracopt_jobs_submitted_total") == 1 })
	stalled, sender := io.Pipe()
	defer sender.Close()
	go post(stalled)
	_, _ = io.WriteString(sender, "{")
	servertest.Eventually(t, "the straggler is being read", func() bool { return s.Metric("fracopt_request_memory_bytes") > 0 })

	s.Restart()
	if r := <-answers; r == nil || r.Status != http.StatusAccepted {
		t.Fatalf("the waiter got %+v", r)
	}
}
