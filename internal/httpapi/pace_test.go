package httpapi

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/fracopt/fracopt/internal/metrics"
)

const patience = 30 * time.Second

// oneConnection is a listener that accepts one end of a pipe.
type oneConnection struct {
	net.Listener
	conns chan net.Conn
}

func (l oneConnection) Accept() (net.Conn, error) {
	if conn, ok := <-l.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l oneConnection) Close() error {
	close(l.conns)
	return nil
}

// converse runs a client against one handler over a pipe, on a fake clock.
func converse(t *testing.T, handler func(http.ResponseWriter, *http.Request) error, client func(*testing.T, net.Conn)) {
	a := &API{Config: Config{Metrics: metrics.New("", nil), ClientTimeout: patience}}
	router := chi.NewRouter()
	router.With(a.observe).Handle("/", a.handle(handler))
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		listener, server := oneConnection{conns: make(chan net.Conn, 1)}, &http.Server{Handler: router}
		listener.conns <- far
		go func() { _ = server.Serve(listener) }()
		client(t, near)
		near.Close()
		_ = server.Shutdown(context.Background())
	})
}

// upload sends a body in pieces with a pause before each, and returns the answer's status.
func upload(t *testing.T, conn net.Conn, pieces, size int, pause time.Duration) int {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n", pieces*size)
		for range pieces {
			select {
			case <-time.After(pause):
				_, _ = conn.Write(make([]byte, size))
			case <-ctx.Done():
			}
		}
	}()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if _, err := io.ReadAll(response.Body); err != nil {
		t.Fatal(err)
	}
	return response.StatusCode
}

func TestOnlyAClientThatStallsIsCutOff(t *testing.T) {
	drain := func(_ http.ResponseWriter, r *http.Request) error {
		_, err := io.Copy(io.Discard, r.Body)
		return err
	}
	slowServer := func(w http.ResponseWriter, r *http.Request) error {
		time.Sleep(time.Hour)
		err := drain(w, r)
		time.Sleep(time.Hour)
		return errors.Join(err, r.Context().Err())
	}
	for name, c := range map[string]struct {
		handler      func(http.ResponseWriter, *http.Request) error
		pieces, size int
		pause        time.Duration
		status       int
		within       time.Duration
	}{
		"a long upload":       {drain, 200, stride, patience - time.Second, 200, 200 * patience},
		"a slow server":       {slowServer, 10, stride, 0, 200, 2 * time.Hour},
		"a stall":             {drain, 2, stride, time.Hour, 408, patience},
		"a trickle":           {drain, 1000, 1, time.Second, 408, patience},
		"a body nobody reads": {noRoute, 1000, 1, time.Second, 404, patience},
	} {
		t.Run(name, func(t *testing.T) {
			converse(t, c.handler, func(t *testing.T, conn net.Conn) {
				start := time.Now()
				if status := upload(t, conn, c.pieces, c.size, c.pause); status != c.status || time.Since(start) > c.within {
					t.Errorf("got %d after %v, want %d within %v", status, time.Since(start), c.status, c.within)
				}
			})
		})
	}
}

func TestASlowReaderIsServedAndADeadOneIsDropped(t *testing.T) {
	for pause, want := range map[time.Duration]error{patience / 4: nil, time.Hour: os.ErrDeadlineExceeded} {
		var got error
		converse(t, func(w http.ResponseWriter, _ *http.Request) error {
			got = write(w, http.StatusOK, "text/plain", make([]byte, 100*stride))
			return got
		}, func(_ *testing.T, conn net.Conn) {
			_, err := io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
			for err == nil {
				time.Sleep(pause)
				_, err = io.ReadFull(conn, make([]byte, stride))
			}
		})
		if !errors.Is(got, want) {
			t.Errorf("a reader that pauses for %v: got %v, want %v", pause, got, want)
		}
	}
}

func TestAPanicIsA500OrABrokenResponse(t *testing.T) {
	for _, begun := range []bool{false, true} {
		converse(t, func(w http.ResponseWriter, _ *http.Request) error {
			if begun {
				_, _ = w.Write(make([]byte, stride))
			}
			panic("secret")
		}, func(t *testing.T, conn net.Conn) {
			_, _ = io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n")
			response, err := http.ReadResponse(bufio.NewReader(conn), nil)
			if err != nil {
				t.Fatal(err)
			}
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			if (err != nil) != begun || (response.StatusCode == http.StatusOK) != begun || strings.Contains(string(body), "secret") {
				t.Errorf("begun %v: got %d %.200q, %v", begun, response.StatusCode, body, err)
			}
		})
	}
}
