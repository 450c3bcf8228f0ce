package test

import (
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/fracopt/fracopt/internal/servertest"
)

// A limit on the size of files stands in for a full disk: it takes no privilege,
// and writes fail in the same places.
func TestAFullDiskDamagesNothing(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, "--workers", "1")
	limitFiles := func(bytes uint64) {
		t.Helper()
		if err := unix.Prlimit(s.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil); err != nil {
			t.Fatal(err)
		}
	}
	ended := s.Solve(servertest.Tiny())
	running := s.Submit(servertest.Endless(30, 3)).ID
	h := &history{t: t}
	h.follow(s, running, h.solvedFor(0.01))

	limitFiles(0)
	for _, body := range []any{servertest.Tiny(), servertest.Endless(500, 1)} {
		if p := s.Refused(http.StatusInsufficientStorage, http.MethodPost, "/jobs", body); !strings.Contains(p.Detail, "disk is full") {
			t.Errorf("the refusal says %q", p.Detail)
		}
	}
	if job := s.Job(ended.ID); job.Result.Objective != ended.Result.Objective {
		t.Errorf("an ended job now reads %+v", job)
	}
	servertest.Eventually(t, "the result waits for room", func() bool {
		return strings.Contains(s.Log(), "the job waits for its storage") || s.Job(running).Ended()
	})

	limitFiles(unix.RLIM_INFINITY)
	h.follow(s, running, nil).expect("queued running succeeded done")
	s.Kill()
	s.Restart()
	h.expectReplay(s, running)
	s.Solve(servertest.Tiny())
	var all struct{ Jobs []servertest.Job }
	if s.Expect(http.StatusOK, &all, http.MethodGet, "/jobs", nil); len(all.Jobs) != 3 {
		t.Errorf("%d jobs are stored, want the 3 that were accepted", len(all.Jobs))
	}
}
