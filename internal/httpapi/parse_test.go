package httpapi

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/store"
)

func TestParseKeys(t *testing.T) {
	keys, err := ParseKeys("\ufeff# the lab\r\nred:k1\r\n\r\n  red : k:2#=  \r\nblå:k3")
	if err != nil || keys.Owners() != 2 {
		t.Fatalf("got %d owners, %v", keys.Owners(), err)
	}
	for key, owner := range map[string]string{"k1": "red", "k:2#=": "red", "k3": "blå"} {
		if got := keys[sha256.Sum256([]byte(key))]; got != owner {
			t.Errorf("%s belongs to %q, want %s", key, got, owner)
		}
	}
	for text, says := range map[string]string{
		"# none yet":           "no owner:key line",
		"hidden":               "line 1",
		"a:b\n:hidden":         "line 2",
		"a:":                   "line 1",
		"a:hidden # a comment": "line 1",
		"\xff\xfea\x00:\x00":   "UTF-8",
		"a:hidden\nb:hidden":   "line 2: a has this key",
	} {
		if _, err := ParseKeys(text); err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%q: got %v, want %q", text, err, says)
		}
	}
}

func TestPreferredWait(t *testing.T) {
	for header, want := range map[string]time.Duration{
		"wait=5": 5 * time.Second, "wait=0": 0, `respond-async, Wait = "0.5"; x=1, wait=9`: time.Second / 2, "wait=1e300": maxWait,
		"": -1, "wait": -1, "wait=-1": -1, "wait=NaN": -1, "await=5": -1,
	} {
		if got := preferredWait(&http.Request{Header: http.Header{"Prefer": {header}}}, -1); got != want {
			t.Errorf("%q: got %v, want %v", header, got, want)
		}
	}
}

func TestErrorsShowTheirCauseAndHideTheServer(t *testing.T) {
	for err, want := range map[error]string{
		&os.PathError{Op: "write", Path: "/hidden", Err: syscall.ENOSPC}: "507 disk_full",
		fmt.Errorf("%w: hidden:5432", store.ErrUnavailable):              "503 unavailable",
		fmt.Errorf("hidden: %w", context.DeadlineExceeded):               "500 internal",
		jobs.ErrQueueFull: "429 queue_full",
	} {
		if p := explain(err); fmt.Sprint(p.Status, " ", p.Code) != want || strings.Contains(p.Detail, "hidden") {
			t.Errorf("%v: got %+v, want %s", err, p, want)
		}
	}
}
