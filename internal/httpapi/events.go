package httpapi

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"sync"

	"github.com/fracopt/fracopt/internal/jobs"
)

// streamEvents sends a job's events, replayed and then live, until "done". It
// pulls them at its reader's pace, so a slow reader holds up nothing but itself.
func (a *API) streamEvents(w http.ResponseWriter, r *http.Request) error {
	after, err := strconv.ParseInt(cmp.Or(r.Header.Get("Last-Event-ID"), "0"), 10, 64)
	if err != nil || after < 0 {
		return badRequest("Last-Event-ID must be the id of an event, a whole number")
	}
	stream, err := a.Jobs.Events(r.Context(), owner(r), jobID(r), after)
	if err != nil {
		return err
	}
	defer stream.Close()
	if stream.Ended() {
		w.WriteHeader(http.StatusNoContent) // Only this stops an EventSource from reconnecting.
		return nil
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store, no-transform")
	w.Header().Set("X-Accel-Buffering", "no")
	if r.Method == http.MethodHead {
		return nil
	}
	for control, more := http.NewResponseController(w), false; ; {
		if !more {
			if err := control.Flush(); err != nil {
				return err
			}
		}
		ctx, cancel := context.WithTimeout(r.Context(), a.Heartbeat)
		events, err := stream.Next(ctx)
		cancel()
		more = err == nil && stream.Behind() // Then one flush serves these events and the next.
		switch {
		case err == nil:
			err = writeEvents(w, events)
		case errors.Is(err, io.EOF), errors.Is(err, jobs.ErrStopping), errors.Is(err, jobs.ErrNotFound), r.Context().Err() != nil:
			return nil
		case errors.Is(err, context.DeadlineExceeded):
			_, err = io.WriteString(w, ": heartbeat\n\n")
		}
		if err != nil {
			return err
		}
	}
}

// pieces holds writeEvents' buffers. Made afresh for a thousand streams, they
// would keep the garbage collector on the solvers' cores.
var pieces = sync.Pool{New: func() any { return new([stride + 128]byte) }}

// writeEvents writes events in pieces of about a stride, and copies no long data.
func writeEvents(w io.Writer, events []jobs.Event) error {
	buffer := pieces.Get().(*[stride + 128]byte)
	defer pieces.Put(buffer)
	text := buffer[:0]
	for _, e := range events {
		text = strconv.AppendInt(append(text, "id: "...), e.ID, 10)
		text = append(append(append(text, "\nevent: "...), e.Type...), "\ndata: "...)
		if len(text)+len(e.Data) < stride {
			text = append(append(text, e.Data...), "\n\n"...)
			continue
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
		if text = text[:0]; len(e.Data) < stride {
			text = append(text, e.Data...)
		} else if _, err := w.Write(e.Data); err != nil {
			return err
		}
		text = append(text, "\n\n"...)
	}
	_, err := w.Write(text)
	return err
}
