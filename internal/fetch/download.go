package fetch

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/internal/fault"
)

const (
	maxAttempts   = 4
	maxRetryAfter = 30 * time.Second
)

// File describes a finished download.
type File struct {
	// Unchanged means that the ETag still holds, and nothing was written.
	Unchanged bool
	Size      int64
	// SHA256 is the checksum of the bytes, in lower-case hex.
	SHA256 string
	ETag   string
}

// Download streams a URL into dst, trying again after a passing failure. With an
// etag from an earlier download, it asks only for a file that has changed.
// It returns the context's error, an error of dst, or else a fault.Fields with
// an empty pointer.
func (c *Client) Download(ctx context.Context, url, etag string, dst *os.File) (File, error) {
	if err := CheckURL(url); err != nil {
		return File{}, err
	}
	limited, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	for attempt := 1; ; attempt++ {
		file, err := c.attempt(limited, url, etag, dst)
		f, failed := errors.AsType[*failure](err)
		if !failed {
			return file, err
		}
		retry := f.passing && attempt < maxAttempts
		if retry {
			pause := c.backoff << (attempt - 1)
			select {
			case <-time.After(max(f.after, pause+rand.N(pause))):
			case <-limited.Done():
			}
		}
		switch {
		case ctx.Err() != nil:
			return File{}, ctx.Err()
		case limited.Err() != nil:
			return File{}, fault.At("", "cannot fetch %s: it took longer than %v (--fetch-timeout)", Redact(url), c.timeout)
		case !f.passing:
			return File{}, fault.At("", "cannot fetch %s: %v", Redact(url), f)
		case !retry:
			return File{}, fault.At("", "cannot fetch %s in %d attempts: %v", Redact(url), attempt, f)
		}
	}
}

// attempt makes one request. Any error but one of dst is a *failure.
func (c *Client) attempt(ctx context.Context, url, etag string, dst *os.File) (File, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(c.stall, func() {
		cancel(&failure{text: "the host sent nothing for " + c.stall.String(), passing: true})
	})
	defer watchdog.Stop()

	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return File{}, explain(err)
	}
	if etag != "" {
		req.Header.Set("If-None-Match", etag)
	}
	resp, err := c.Do(req)
	if err != nil {
		return File{}, blame(ctx, err)
	}
	defer resp.Body.Close()
	switch {
	case resp.StatusCode == http.StatusNotModified && etag != "":
		return File{Unchanged: true, ETag: etag}, nil
	case resp.StatusCode != http.StatusOK:
		return File{}, statusFailure(resp)
	case resp.ContentLength > c.maxBytes:
		return File{}, c.tooLarge()
	}
	body := resp.Body
	return c.save(dst, resp.Header, readerFunc(func(p []byte) (int, error) {
		watchdog.Reset(c.stall)
		n, err := body.Read(p)
		watchdog.Stop() // a slow disk is not the host's fault
		if err != nil && !errors.Is(err, io.EOF) {
			err = blame(ctx, err)
		}
		return n, err
	}))
}

// save replaces the contents of dst with a response's body.
func (c *Client) save(dst *os.File, header http.Header, body io.Reader) (File, error) {
	buffered := bufio.NewReaderSize(io.LimitReader(body, c.maxBytes+1), 256<<10)
	head, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return File{}, err
	}
	if isPage(header.Get("Content-Type"), head) {
		return File{}, failf("it is an HTML page, not a data file; a share link or a login page does this, so give the file's direct download link")
	}
	if err := dst.Truncate(0); err != nil {
		return File{}, err
	}
	hash := sha256.New()
	size, err := buffered.WriteTo(io.MultiWriter(io.NewOffsetWriter(dst, 0), hash))
	if err != nil {
		return File{}, err
	}
	if size > c.maxBytes {
		return File{}, c.tooLarge()
	}
	return File{Size: size, SHA256: hex.EncodeToString(hash.Sum(nil)), ETag: usableETag(header.Get("ETag"))}, nil
}

func (c *Client) tooLarge() error {
	return failf("the file is larger than the limit of %s (--max-upload-size)", humanize.IBytes(uint64(c.maxBytes)))
}

// blame explains err by the watchdog, if that is what ended the attempt.
func blame(ctx context.Context, err error) error {
	return explain(errors.Join(context.Cause(ctx), err))
}

func statusFailure(resp *http.Response) error {
	f := failf("the host answered %d %s", resp.StatusCode, http.StatusText(resp.StatusCode))
	switch resp.StatusCode {
	case http.StatusUnauthorized, http.StatusForbidden:
		f.text += "; the link may need a login, or its signature may have expired"
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		f.passing = true
		if seconds, err := strconv.ParseUint(resp.Header.Get("Retry-After"), 10, 32); err == nil {
			f.after = min(time.Duration(seconds)*time.Second, maxRetryAfter)
		}
	}
	return f
}

// isPage recognises HTML. The content type alone proves nothing, since many
// hosts send text/html for any file that they do not know.
func isPage(contentType string, head []byte) bool {
	head = bytes.ToLower(bytes.TrimLeft(head, "\ufeff \t\r\n"))
	return bytes.HasPrefix(head, []byte("<!doctype html")) || bytes.HasPrefix(head, []byte("<html")) ||
		bytes.HasPrefix(head, []byte("<")) && strings.Contains(strings.ToLower(contentType), "html")
}

// usableETag drops a tag that is too long or too odd to be stored as text.
func usableETag(etag string) string {
	if len(etag) > 256 || strings.ContainsFunc(etag, func(r rune) bool { return r < ' ' || r > '~' }) {
		return ""
	}
	return etag
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
