package httpapi

import (
	"errors"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/fracopt/fracopt/internal/wire"
)

// stride is the least that a client must send, or take, within one time-out.
// Deadlines on progress, not on a whole exchange, drop a client that stalls or
// trickles and never one that is merely sending a lot. They run only while the
// server waits for the client.
const stride = 16 << 10

// pacedWriter puts a deadline on each write, and remembers the status.
// It ignores errors from setting deadlines: the read or write reports the cause.
type pacedWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	timeout time.Duration
	body    *pacedBody
	status  int
}

// pace wraps w, and replaces the body of r.
func pace(w http.ResponseWriter, r *http.Request, timeout time.Duration) *pacedWriter {
	control := http.NewResponseController(w)
	body := &pacedBody{ReadCloser: r.Body, control: control, timeout: timeout, ended: r.ContentLength == 0}
	r.Body = body
	return &pacedWriter{ResponseWriter: w, control: control, timeout: timeout, body: body}
}

func (w *pacedWriter) WriteHeader(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	if !w.body.ended {
		// net/http drains an unread body before it answers; bound that too.
		_ = w.control.SetReadDeadline(time.Now().Add(w.timeout - w.body.waited))
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *pacedWriter) Write(p []byte) (written int, err error) {
	w.WriteHeader(http.StatusOK)
	for written < len(p) && err == nil {
		err = w.timed(func() error {
			n, err := w.ResponseWriter.Write(p[written:min(written+stride, len(p))])
			written += n
			return err
		})
	}
	return written, err
}

// FlushError serves http.ResponseController.
func (w *pacedWriter) FlushError() error {
	w.WriteHeader(http.StatusOK)
	return w.timed(w.control.Flush)
}

// timed lifts the deadline afterwards, since on HTTP/2 it would also end a stream that is only quiet.
func (w *pacedWriter) timed(write func() error) error {
	w.finish()
	err := write()
	if err == nil {
		_ = w.control.SetWriteDeadline(time.Time{})
	}
	return err
}

// finish sets the deadline for what is written next, also after the handler has returned.
func (w *pacedWriter) finish() {
	wait := w.timeout
	if !w.body.ended {
		wait *= 2 // Draining the body comes first.
	}
	_ = w.control.SetWriteDeadline(time.Now().Add(wait))
}

// pacedBody fails a request whose body comes too slowly or is cut short.
type pacedBody struct {
	io.ReadCloser
	control *http.ResponseController
	timeout time.Duration
	// got and waited count within the current stride.
	got    int
	waited time.Duration
	ended  bool
}

func (b *pacedBody) Read(p []byte) (int, error) {
	if b.ended {
		return 0, io.EOF
	}
	start := time.Now()
	_ = b.control.SetReadDeadline(start.Add(b.timeout - b.waited))
	n, err := b.ReadCloser.Read(p)
	b.waited += time.Since(start)
	if b.got += n; b.got >= stride {
		b.got, b.waited = 0, 0
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, wire.NewProblem(http.StatusRequestTimeout, "slow_client", "the body stopped coming, or came too slowly")
	case err != nil && !errors.Is(err, io.EOF):
		return n, badRequest("the body broke off: %v", err)
	}
	b.ended = err != nil
	_ = b.control.SetReadDeadline(time.Time{})
	return n, err
}
