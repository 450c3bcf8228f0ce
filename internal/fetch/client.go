// Package fetch reaches the URLs that users name without letting them reach the
// server's own network, and keeps the secrets in those URLs out of its errors.
package fetch

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"syscall"
	"time"
)

// Defaults of Config.
const (
	DefaultTimeout  = 30 * time.Minute
	DefaultMaxBytes = 8 << 30
)

const maxRedirects = 10

// Config holds a Client's settings. A zero field takes its default.
type Config struct {
	// AllowHosts lists the private destinations that may be reached, each as a
	// host, host:port, IP address or CIDR range.
	AllowHosts []string
	// Timeout bounds one download, retries included.
	Timeout time.Duration
	// MaxBytes bounds the size of one download.
	MaxBytes int64
}

// Client is a guarded HTTP client. It is safe for concurrent use.
type Client struct {
	http     *http.Client
	timeout  time.Duration
	maxBytes int64
	stall    time.Duration // how long a download may go without a byte
	backoff  time.Duration // the pause before the first retry
}

// New returns a Client. It never uses a proxy, since the guard would then see
// only the proxy's address.
func New(c Config) (*Client, error) {
	g, err := newGuard(c.AllowHosts)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		DialContext:            g.dial,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    dialTimeout,
		MaxIdleConns:           32,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 256 << 10,
		// A checksum is of the file as it is stored, compressed or not.
		DisableCompression: true,
	}
	return &Client{
		http:     &http.Client{Transport: transport, CheckRedirect: checkRedirect},
		timeout:  cmp.Or(c.Timeout, DefaultTimeout),
		maxBytes: cmp.Or(c.MaxBytes, DefaultMaxBytes),
		stall:    30 * time.Second,
		backoff:  250 * time.Millisecond,
	}, nil
}

// Close drops the idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Do sends a request, whose context must bound its time. Only a GET follows
// redirects. The error's text is fit for logs and users, and it matches
// ErrRefused if the guard forbade an address.
func (c *Client) Do(req *http.Request) (*http.Response, error) {
	req.Header.Set("User-Agent", "fracopt")
	resp, err := c.http.Do(req)
	if err != nil {
		return nil, explain(err)
	}
	return resp, nil
}

func checkRedirect(req *http.Request, via []*http.Request) error {
	switch {
	case via[0].Method != http.MethodGet:
		return http.ErrUseLastResponse
	case len(via) > maxRedirects:
		return failf("it redirects more than %d times", maxRedirects)
	case !isHTTP(req.URL):
		return failf("it redirects to a URL that is not http or https")
	}
	req.Header.Del("Referer") // it would hand the signed query to the next host
	return nil
}

// failure is an error whose text holds no secret.
type failure struct {
	text    string
	cause   error
	passing bool          // another attempt may succeed
	after   time.Duration // the least pause that the host asked for
}

func (f *failure) Error() string { return f.text }
func (f *failure) Unwrap() error { return f.cause }

func failf(format string, args ...any) *failure {
	return &failure{text: fmt.Sprintf(format, args...)}
}

// explain puts a transport's error in fixed words. Its own text may quote a URL,
// an internal address or what a host sent, so none of it is kept.
func explain(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return &failure{text: fmt.Sprintf("the host %s was not found", dns.Name), passing: !dns.IsNotFound}
	}
	if cert, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return failf("the host's TLS certificate is not trusted (%v)", cert.Err)
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return &failure{text: "the host did not answer in time", cause: context.DeadlineExceeded, passing: true}
	}
	switch {
	case errors.Is(err, context.Canceled):
		return &failure{text: "the request was cancelled", cause: context.Canceled}
	case errors.Is(err, http.ErrSchemeMismatch):
		return failf("the host speaks http, not https")
	case errors.Is(err, syscall.ECONNREFUSED):
		return &failure{text: "the host refused the connection", passing: true}
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, syscall.ECONNRESET):
		return &failure{text: "the connection broke before the answer was complete", passing: true}
	}
	return &failure{text: "the host could not be reached, or its answer was not valid HTTP", passing: true}
}
