package test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/servertest"
)

// countingSecret is the bytes 0 to 23.
const countingSecret = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYX"

// delivery is a webhook call that waits for the test to send its status.
type delivery struct {
	header http.Header
	body   []byte
	status chan int
}

// newReceiver returns a receiver's URL, and a function that waits for its next call.
func newReceiver(t *testing.T) (url string, next func() delivery) {
	calls := make(chan delivery, 100)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		d := delivery{r.Header, body, make(chan int, 1)}
		calls <- d
		select {
		case status := <-d.status:
			w.WriteHeader(status)
		case <-r.Context().Done():
		}
	}))
	t.Cleanup(receiver.Close)
	return receiver.URL + "/hook/private-path?token=private-token", func() delivery {
		t.Helper()
		select {
		case d := <-calls:
			return d
		case <-time.After(servertest.Patience):
			t.Fatal("no webhook came")
			return delivery{}
		}
	}
}

// verify checks a call as the Standard Webhooks specification tells receivers to.
func (d delivery) verify(t *testing.T, secret string) (job servertest.Job) {
	t.Helper()
	key, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(d.header.Get("webhook-id") + "." + d.header.Get("webhook-timestamp") + "." + string(d.body)))
	if want := "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)); d.header.Get("webhook-signature") != want {
		t.Errorf("the signature is %q, want %q", d.header.Get("webhook-signature"), want)
	}
	if sent, _ := strconv.ParseInt(d.header.Get("webhook-timestamp"), 10, 64); time.Since(time.Unix(sent, 0)).Abs() > 5*time.Minute {
		t.Errorf("the timestamp is %d", sent)
	}
	if err := json.Unmarshal(d.body, &job); err != nil {
		t.Fatal(err)
	}
	return job
}

func withWebhook(url string) servertest.Object {
	request := servertest.Tiny()
	request["webhook"] = url
	return request
}

func TestAWebhookIsSignedAndRetriedThroughAKill(t *testing.T) {
	t.Parallel()
	url, next := newReceiver(t)
	s := servertest.Start(t, "--allow-host", "127.0.0.1")
	var own struct{ Secret string }
	s.Expect(http.StatusOK, &own, http.MethodGet, "/webhook-secret", nil)
	solved := s.Solve(withWebhook(url))

	refused := next()
	refused.status <- http.StatusServiceUnavailable
	cutOff := next()
	s.Kill()
	s.Restart()
	taken := next()
	taken.status <- http.StatusNoContent

	for _, d := range []delivery{refused, cutOff, taken} {
		job := d.verify(t, own.Secret)
		if job.ID != solved.ID || job.Result.Objective != solved.Result.Objective || d.header.Get("webhook-id") != taken.header.Get("webhook-id") {
			t.Errorf("the message %s holds %s", d.header.Get("webhook-id"), d.body)
		}
	}
	servertest.Eventually(t, "the delivery is counted", func() bool { return s.Metric("fracopt_webhook_attempts_total", `"delivered"`) == 1 })
	if strings.Contains(s.Log(), "private-") || strings.Contains(s.Log(), own.Secret) {
		t.Error("the log holds a secret")
	}
}

func TestADeadReceiverHoldsNoSolver(t *testing.T) {
	t.Parallel()
	url, next := newReceiver(t)
	s := servertest.Start(t, "--allow-host", "127.0.0.1", "--workers", "1", "--webhook-secret", countingSecret)
	for range 3 {
		id := s.Solve(withWebhook(url)).ID
		for next().verify(t, countingSecret).ID != id {
			t.Log("an earlier delivery timed out and was retried")
		}
	}
	s.Solve(servertest.Tiny())
	if busy := s.Metric("fracopt_webhook_attempts_total", `"delivered"`); busy != 0 {
		t.Errorf("%g calls were answered, though the receiver answers none", busy)
	}
}

func TestACancelledJobCallsItsWebhook(t *testing.T) {
	t.Parallel()
	url, next := newReceiver(t)
	s := servertest.Start(t, "--allow-host", "127.0.0.1", "--workers", "0")
	s.Do(http.MethodPost, "/jobs/"+s.Submit(withWebhook(url)).ID+"/cancel", nil)
	if body := string(next().body); !strings.Contains(body, `"status":"cancelled"`) {
		t.Errorf("the message holds %s", body)
	}
}

func TestAWebhookIsGuardedLikeAFetch(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a loopback receiver was called") }))
	defer receiver.Close()
	s := servertest.Start(t)
	s.Solve(withWebhook(receiver.URL))
	servertest.Eventually(t, "the delivery is given up", func() bool { return s.Metric("fracopt_webhook_attempts_total", `"abandoned"`) == 1 })
}
