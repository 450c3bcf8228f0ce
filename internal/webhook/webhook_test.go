package webhook

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/metrics"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/testenv"
)

// The secret, message and signature are the published example of Standard Webhooks.
const exampleSecret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"

func TestSignature(t *testing.T) {
	got, err := sign(exampleSecret, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`))
	if want := "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestBadSecretsAreRefused(t *testing.T) {
	for _, secret := range []string{"a password!", "whsec_c2hvcnQ=", "whsec_" + strings.Repeat("A", 100)} {
		if _, err := NewSecrets(nil, secret); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%q gives %v", secret, err)
		}
	}
}

func TestEachOwnerKeepsItsOwnSecret(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, newURL func(testing.TB) string) {
		db, err := store.Open(t.Context(), store.Config{DataDir: t.TempDir(), DatabaseURL: newURL(t)})
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		of := func(owner string) string {
			secret, err := (&Secrets{db: db}).Of(t.Context(), owner)
			if _, bad := decodeSecret(secret); err != nil || bad != nil {
				t.Fatal(err, bad)
			}
			return secret
		}
		if first := of("a"); first == of("b") || first != of("a") {
			t.Error("secrets are shared or not kept")
		}
	})
}

func TestOutcomes(t *testing.T) {
	var calls atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		status, _ := strconv.Atoi(r.URL.Path[1:])
		w.Header().Set("Location", "/200")
		w.WriteHeader(status)
	}))
	defer receiver.Close()
	allowed := []string{"127.0.0.1"}
	for _, c := range []struct {
		status, attempt int
		allow           []string
		want            string
		calls           int64
	}{
		{204, 1, allowed, "delivered", 1},
		{500, 1, allowed, "retried", 1},
		{404, 9, allowed, "retried", 1},
		{307, 1, allowed, "retried", 1},
		{410, 1, allowed, "abandoned", 1},
		{500, 10, allowed, "abandoned", 1},
		{200, 1, nil, "abandoned", 0},
	} {
		client, err := fetch.New(fetch.Config{AllowHosts: c.allow})
		if err != nil {
			t.Fatal(err)
		}
		w := &Worker{
			Secrets: &Secrets{fixed: exampleSecret}, Client: client, Metrics: metrics.New("test", nil),
			Load: func(context.Context, string) (*Message, error) {
				return &Message{URL: receiver.URL + "/" + strconv.Itoa(c.status)}, nil
			},
		}
		d := &river.Job[Delivery]{JobRow: &rivertype.JobRow{Attempt: c.attempt, MaxAttempts: Delivery{}.InsertOpts().MaxAttempts}}
		got := "delivered"
		if err := w.Work(t.Context(), d); err != nil {
			got = "retried"
			if _, ok := errors.AsType[*river.JobCancelError](err); ok {
				got = "abandoned"
			}
		}
		if made := calls.Swap(0); got != c.want || made != c.calls || !w.NextRetry(d).After(time.Now()) {
			t.Errorf("%+v: %s after %d calls, next at %v", c, got, made, w.NextRetry(d))
		}
		client.Close()
	}
}
