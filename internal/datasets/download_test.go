package datasets

import (
	"bytes"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

// origin serves one file with an ETag, and notes what it answered.
type origin struct {
	mu      sync.Mutex
	content string
	answers []int
}

func (o *origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	o.mu.Lock()
	defer o.mu.Unlock()
	etag, status := `"`+sum(o.content)+`"`, http.StatusOK
	if r.Header.Get("If-None-Match") == etag {
		status = http.StatusNotModified
	}
	o.answers = append(o.answers, status)
	w.Header().Set("ETag", etag)
	http.ServeContent(w, r, "", time.Time{}, strings.NewReader(o.content))
}

func (o *origin) set(content string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.content = content
}

func (o *origin) want(t *testing.T, answers ...int) {
	t.Helper()
	o.mu.Lock()
	defer o.mu.Unlock()
	wantEqual(t, "the host's answers", o.answers, answers)
	o.answers = nil
}

func TestAURLIsFetchedOnlyWhenItMayHaveChanged(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		const changed = "7,8\n9,10\n"
		host := &origin{content: table}
		src := &Source{Pointer: "/m", URL: serve(t, host.ServeHTTP)}
		corner := func(n node, job string, sources ...*Source) float64 {
			t.Helper()
			must(t, n.pin(job, sources...))
			return rowsOf(n.acquire(job, sources...)[0].Matrix)[0][0]
		}
		wantEqual(t, "first job", corner(a, "first", src, src), 1)
		host.want(t, 200)
		wantError(t, b.Delete(t.Context(), ann, sum(table)), ErrInUse)
		wantEqual(t, "second job", corner(b, "second", src), 1)
		host.want(t, 304)

		host.set(changed)
		wantEqual(t, "first job, resumed", corner(b, "first", src), 1)
		host.want(t)
		wantEqual(t, "third job", corner(a, "third", src), 7)
		host.want(t, 200)
		wantEqual(t, "with a checksum", corner(b, "fourth", &Source{URL: src.URL, SHA256: sum(changed)}), 7)
		host.want(t)
		wantFault(t, a.try("stale checksum", &Source{URL: src.URL, SHA256: sum(table)}), "/sha256", sum(changed))
		host.want(t, 304)

		a.exec("UPDATE datasets SET damaged = TRUE")
		wantEqual(t, "after damage", corner(a, "fifth", src), 7)
		host.want(t, 304, 200)

		_, release, err := a.Acquire(t.Context(), "bob", "bob's", []*Source{src}, needs(0))
		must(t, err)
		release()
		host.want(t, 200)
		page, _, err := a.List(t.Context(), ann, 10, "")
		must(t, err)
		wantEqual(t, "listed", len(page), 0)
	})
}

func TestSimultaneousJobsDownloadOnce(t *testing.T) {
	n, host := newNode(t, Config{}), &origin{content: table}
	url := serve(t, host.ServeHTTP)
	var all sync.WaitGroup
	for range 4 {
		all.Go(func() {
			if err := n.try("job", &Source{URL: url}); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	host.want(t, 200, 304, 304, 304)
}

func TestAFetchAfterTheJobEndedPinsNothing(t *testing.T) {
	n := newNode(t, Config{})
	src := &Source{URL: serve(t, (&origin{content: table}).ServeHTTP)}
	must(t, n.pin("job", src))
	must(t, n.unpin("job"))
	must(t, n.try("job", src))
	must(t, n.Delete(t.Context(), ann, sum(table)))
}

func TestFetchFaults(t *testing.T) {
	var log bytes.Buffer
	n, host := newNode(t, Config{Log: zerolog.New(&log)}), &origin{}
	url := strings.Replace(serve(t, host.ServeHTTP), "://", "://ann:secret@", 1) + "/a.csv?sig=secret"
	for _, c := range []struct{ content, sha256, pointer, detail string }{
		{"<html>Sign in", "", "/m/url", "HTML page"},
		{"1,2\n3,NA\n", "", "/m", "NA"},
		{"1,2\n3,", sum(table), "/m/sha256", "cut short"},
	} {
		host.set(c.content)
		err := n.try("job", &Source{Pointer: "/m", URL: url, SHA256: c.sha256})
		wantFault(t, err, c.pointer, c.detail)
		log.WriteString(err.Error())
	}
	if text := log.String(); strings.Contains(text, "secret") || !strings.Contains(text, "/a.csv") || !strings.Contains(text, `"job_id"`) {
		t.Errorf("the log and the errors say %s", text)
	}
	n.wantBlobs(0)
}
