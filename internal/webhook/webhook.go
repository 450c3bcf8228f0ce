// Package webhook posts ended jobs to their owners' URLs, signed as the Standard
// Webhooks specification says. Deliveries have a River queue of their own, so a
// slow or dead receiver never holds a solver's slot.
package webhook

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/riverqueue/river"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/metrics"
)

const (
	// Queue is the River queue of deliveries.
	Queue = "webhook"
	// Senders is how many deliveries one node makes at once.
	Senders = 32

	timeout = 15 * time.Second
)

// pauses[i] follows the failure of attempt i+1. Together they come to about a day.
var pauses = [...]time.Duration{
	time.Second, 4 * time.Second, 30 * time.Second, 2 * time.Minute, 10 * time.Minute,
	30 * time.Minute, 2 * time.Hour, 6 * time.Hour, 15 * time.Hour,
}

var errGone = errors.New("the receiver answered 410 Gone")

// Delivery is the River job that delivers one ended job. It is stored.
type Delivery struct {
	Job string `json:"job"`
}

// Kind implements river.JobArgs.
func (Delivery) Kind() string { return "webhook" }

// InsertOpts implements river.JobArgsWithInsertOpts.
func (Delivery) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: Queue, MaxAttempts: len(pauses) + 1}
}

// Message is what to post, where, and for whom.
type Message struct {
	URL, Owner string
	Body       []byte
}

// Worker makes deliveries, each at least once.
type Worker struct {
	river.WorkerDefaults[Delivery]

	// Load returns a job's message, or nil if the job has been deleted.
	Load    func(ctx context.Context, job string) (*Message, error)
	Secrets *Secrets
	Client  *fetch.Client
	Metrics *metrics.Metrics
	Log     zerolog.Logger
}

// Timeout implements river.Worker.
func (*Worker) Timeout(*river.Job[Delivery]) time.Duration { return timeout }

// NextRetry implements river.Worker. It adds up to a tenth at random, so that a
// receiver that comes back is not met by all its messages at once.
func (*Worker) NextRetry(d *river.Job[Delivery]) time.Time {
	pause := pauses[min(d.Attempt, len(pauses))-1]
	return time.Now().Add(pause + rand.N(pause/10))
}

// Work implements river.Worker: it makes one attempt.
func (w *Worker) Work(ctx context.Context, d *river.Job[Delivery]) error {
	message, err := w.Load(ctx, d.Args.Job)
	if message == nil {
		return err
	}
	err = w.post(ctx, "msg_"+d.Args.Job, message)
	if errors.Is(err, context.Canceled) {
		return err // The server is stopping, and River does not count the attempt.
	}
	outcome, level := "delivered", zerolog.InfoLevel
	switch {
	case errors.Is(err, fetch.ErrRefused), errors.Is(err, errGone), err != nil && d.Attempt >= d.MaxAttempts:
		outcome, level = "abandoned", zerolog.WarnLevel
	case err != nil:
		outcome = "retried"
	}
	w.Metrics.Webhooks.WithLabelValues(outcome).Inc()
	// Many receivers keep a secret in their path, so the URL is not logged.
	w.Log.WithLevel(level).Err(err).Str("job_id", d.Args.Job).Int("attempt", d.Attempt).Msg("webhook " + outcome)
	if outcome == "abandoned" {
		return river.JobCancel(err)
	}
	return err
}

func (w *Worker) post(ctx context.Context, id string, m *Message) error {
	secret, err := w.Secrets.Of(ctx, m.Owner)
	if err != nil {
		return err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	signature, err := sign(secret, id, timestamp, m.Body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, m.URL, bytes.NewReader(m.Body))
	if err != nil {
		return errors.New("the URL is not valid") // The parser's error would quote it.
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", signature)
	response, err := w.Client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	switch {
	case response.StatusCode == http.StatusGone:
		return errGone
	case response.StatusCode/100 != 2:
		return fmt.Errorf("the receiver answered %d", response.StatusCode)
	}
	return nil
}
