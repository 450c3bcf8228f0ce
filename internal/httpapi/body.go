package httpapi

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/klauspost/compress/gzip"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

	"github.com/fracopt/fracopt/internal/wire"
)

// body returns the request's body with its Content-Encoding undone. Any error
// from it, or from reading it, is a *wire.Problem. It has no limit on its size.
func (a *API) body(w http.ResponseWriter, r *http.Request) (io.Reader, error) {
	switch coding := strings.ToLower(strings.Join(r.Header.Values("Content-Encoding"), ", ")); coding {
	case "", "identity":
		return r.Body, nil
	case "gzip", "x-gzip":
		z, err := gzip.NewReader(r.Body)
		if err != nil {
			return nil, badGzip(err)
		}
		r.ContentLength = -1
		return gzipBody{z}, nil
	default:
		w.Header().Set("Accept-Encoding", "gzip")
		return nil, wire.NewProblem(http.StatusUnsupportedMediaType, "unsupported_encoding",
			fmt.Sprintf("Content-Encoding %.40q is not supported; use gzip or none", coding))
	}
}

type gzipBody struct{ io.Reader }

func (z gzipBody) Read(p []byte) (int, error) {
	n, err := z.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = badGzip(err)
	}
	return n, err
}

func badGzip(err error) error {
	if p, ok := errors.AsType[*wire.Problem](err); ok {
		return p
	}
	return badRequest("Content-Encoding says gzip, but the body is not whole gzip data: %v", err)
}

// readBody reads a whole body into leased memory. The buffer grows with what
// has really come, so a client cannot hold memory by claiming a length.
func (a *API) readBody(w http.ResponseWriter, r *http.Request, memory *lease) ([]byte, error) {
	overLimit := func() error {
		return tooLarge("the body is over the limit of %s (--max-body-size)", a.MaxBodyBytes)
	}
	if r.ContentLength > a.MaxBodyBytes {
		return nil, overLimit()
	}
	body, err := a.body(w, r)
	if err != nil {
		return nil, err
	}
	most := a.MaxBodyBytes
	if r.ContentLength >= 0 {
		most = r.ContentLength
	}
	var buffer []byte
	for {
		if held := int64(cap(buffer)); len(buffer) == cap(buffer) {
			if held > most {
				return nil, overLimit()
			}
			size := max(2*held, stride)
			if 3*size/2 > most {
				size = most + 1 // One byte more shows the end, or that there is too much.
			}
			if err := memory.reserve(size); err != nil {
				return nil, err
			}
			buffer = append(make([]byte, 0, size), buffer...)
			memory.release(held)
		}
		n, err := body.Read(buffer[len(buffer):cap(buffer)])
		buffer = buffer[:len(buffer)+n]
		switch {
		case errors.Is(err, io.EOF) && int64(len(buffer)) <= most:
			return buffer, nil
		case err != nil && !errors.Is(err, io.EOF):
			return nil, err
		}
	}
}

// unleased is what any request may hold, so that large ones never keep small ones out.
const unleased = 64 << 10

// lease is one request's share of the memory for bodies and what they decode
// to. It never waits: requests that each held a part would wait for ever.
type lease struct {
	pool       *semaphore.Weighted
	gauge      prometheus.Gauge
	most, held int64
}

func (l *lease) reserve(bytes int64) error {
	if l.held+bytes > l.most {
		return tooLarge("decoding this request takes more than the limit of %s (--request-memory)", l.most)
	}
	if !l.pool.TryAcquire(charge(l.held+bytes) - charge(l.held)) {
		return wire.NewProblem(http.StatusTooManyRequests, "memory_busy", "other large requests are being read; try again shortly")
	}
	l.held += bytes
	l.gauge.Add(float64(bytes))
	return nil
}

func (l *lease) release(bytes int64) {
	l.pool.Release(charge(l.held) - charge(l.held-bytes))
	l.held -= bytes
	l.gauge.Sub(float64(bytes))
}

func (l *lease) close() { l.release(l.held) }

func charge(held int64) int64 { return max(0, held-unleased) }

func tooLarge(format string, limit int64) error {
	return wire.NewProblem(http.StatusRequestEntityTooLarge, "too_large",
		fmt.Sprintf(format, humanize.IBytes(uint64(limit)))+"; send large matrices as files, to POST /datasets")
}
