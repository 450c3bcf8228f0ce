package test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// history is one job's events, gathered over any number of connections.
type history struct {
	t      *testing.T
	events []servertest.Event
	// statuses holds the "status" events and "done", as words.
	statuses string
}

// follow reads on from the last event, until enough holds or the stream ends.
func (h *history) follow(s *servertest.Server, id string, enough func() bool) *history {
	h.t.Helper()
	stream := s.Events(id, fmt.Sprint("Last-Event-ID: ", len(h.events)))
	defer stream.Close()
	return h.read(stream, enough)
}

// read demands ids that go on without a gap or a repeat.
func (h *history) read(stream *servertest.Stream, enough func() bool) *history {
	h.t.Helper()
	for enough == nil || !enough() {
		e, err := stream.Next()
		if errors.Is(err, io.EOF) && enough == nil {
			break
		} else if err != nil {
			h.t.Fatalf("after %d events: %v", len(h.events), err)
		}
		if h.events = append(h.events, e); e.ID != strconv.Itoa(len(h.events)) {
			h.t.Fatalf("event %d has the id %s", len(h.events), e.ID)
		}
		var data struct{ Status string }
		if e.Name == "done" {
			h.statuses += "done"
		} else if e.Name == "status" && json.Unmarshal(e.Data, &data) == nil {
			h.statuses += data.Status + " "
		}
	}
	return h
}

func (h *history) points() (points []servertest.Point) {
	for _, e := range h.events {
		var p servertest.Point
		if e.Name == "iteration" && json.Unmarshal(e.Data, &p) == nil {
			points = append(points, p)
		}
	}
	return points
}

// solvedFor holds once the last event is an iteration that late in the solve.
func (h *history) solvedFor(seconds float64) func() bool {
	return func() bool {
		var p servertest.Point
		return len(h.events) > 0 && json.Unmarshal(h.events[len(h.events)-1].Data, &p) == nil && p.ElapsedSeconds >= seconds
	}
}

// expect demands the statuses, and iterations that only ever go forward.
func (h *history) expect(statuses string) {
	h.t.Helper()
	if h.statuses != statuses {
		h.t.Errorf("the stream tells %q, want %q", h.statuses, statuses)
	}
	points := h.points()
	for i := 1; i < len(points); i++ {
		if points[i].Iteration <= points[i-1].Iteration {
			h.t.Fatalf("iteration %d follows %d", points[i].Iteration, points[i-1].Iteration)
		}
	}
}

// expectReplay demands that a new reader is told exactly the same.
func (h *history) expectReplay(s *servertest.Server, id string) {
	h.t.Helper()
	replay := (&history{t: h.t}).follow(s, id, nil)
	if !slices.EqualFunc(h.events, replay.events, func(a, b servertest.Event) bool { return string(a.Data) == string(b.Data) }) {
		h.t.Errorf("the replay of %d events differs from the %d seen live", len(replay.events), len(h.events))
	}
}

func TestNoJobIsLostToKills(t *testing.T) {
	const kills, jobsPerKill = 10, 20
	s := servertest.Start(t, "--workers", "2")
	random := rand.New(rand.NewPCG(6, 1))
	request := servertest.Endless(8, 0.01)
	key := func(i int) string { return fmt.Sprint("Idempotency-Key: ", i) }
	accepted := make([]string, kills*jobsPerKill)
	endedEarly := map[string]string{}
	for round := range kills {
		// The kill comes at a random moment after a random one of the round's submissions.
		first, fuse := round*jobsPerKill, make(chan struct{})
		trigger, delay := first+random.IntN(jobsPerKill), time.Duration(random.IntN(20_000))*time.Microsecond
		var client sync.WaitGroup
		client.Go(func() {
			for i := first; i < first+jobsPerKill; i++ {
				if i == trigger {
					close(fuse)
				}
				var job servertest.Job
				if r, err := s.Try(http.MethodPost, "/jobs", request, key(i)); err == nil && json.Unmarshal(r.Body, &job) == nil {
					accepted[i] = job.ID
				}
			}
		})
		<-fuse
		time.Sleep(delay)
		s.Kill()
		client.Wait()
		s.Restart()
		for i := range first + jobsPerKill {
			if accepted[i] == "" { // As a client would, send again what got no answer.
				var job servertest.Job
				if err := json.Unmarshal(s.Do(http.MethodPost, "/jobs", request, key(i)).Body, &job); err != nil || job.ID == "" {
					t.Fatalf("job %d was not accepted: %v", i, err)
				}
				accepted[i] = job.ID
			} else if id := accepted[i]; endedEarly[id] == "" && s.Job(id).Ended() {
				endedEarly[id] = string(s.Do(http.MethodGet, "/jobs/"+id, nil).Body)
			}
		}
	}

	interrupted := 0
	for _, id := range accepted {
		job := s.Await(id)
		told := (&history{t: t}).follow(s, id, nil).statuses
		attempts := strings.Count(told, "running")
		interrupted += attempts - 1
		if told != strings.Repeat("queued running ", attempts)+job.Status+" done" {
			t.Errorf("job %s tells %q", id, told)
		}
		if job.Status != "succeeded" && (attempts < 3 || job.Error.Code != "worker_lost") {
			t.Errorf("job %s is %s after %d attempts: %+v", id, job.Status, attempts, job.Error)
		}
		if early := endedEarly[id]; early != "" && early != string(s.Do(http.MethodGet, "/jobs/"+id, nil).Body) {
			t.Errorf("job %s changed after it had ended", id)
		}
	}
	var all struct{ Jobs []servertest.Job }
	s.Expect(http.StatusOK, &all, http.MethodGet, "/jobs?limit=500", nil)
	if len(all.Jobs) != len(accepted) || interrupted == 0 {
		t.Errorf("%d jobs are stored of %d, and the kills interrupted %d", len(all.Jobs), len(accepted), interrupted)
	}
	t.Logf("%d jobs, %d kills, %d interrupted solves", len(accepted), kills, interrupted)
}

func TestAKilledJobResumesFromItsCheckpoint(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, "--workers", "1", "--lease", "1s")
	id := s.Submit(servertest.Endless(30, 3600)).ID
	h := &history{t: t}
	h.follow(s, id, h.solvedFor(1))
	s.Kill()
	s.Restart()
	h.follow(s, id, h.solvedFor(2))
	if !strings.Contains(s.Log(), `"attempt":2,"resumed":true`) {
		t.Error("the job started anew")
	}
	s.Do(http.MethodPost, "/jobs/"+id+"/cancel", nil)
	job := s.Await(id)
	h.follow(s, id, nil).expect("queued running queued running cancelled done")
	h.expectReplay(s, id)
	if last := h.points()[len(h.points())-1]; last.Iteration != job.Result.Iterations || job.Result.SolveSeconds < 2 {
		t.Errorf("the last event is %+v, and the result has %d iterations in %g s", last, job.Result.Iterations, job.Result.SolveSeconds)
	}
}

func TestOnlyKillsCostAttempts(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, newURL func(testing.TB) string) {
		s := servertest.Start(t, "--workers", "1", "--lease", "1s", "--database-url", newURL(t), "--blob-url", t.TempDir())
		id := s.Submit(servertest.Endless(30, 3600)).ID
		h := &history{t: t}
		for run, kill := range []bool{false, true, false, false, true, true} {
			h.follow(s, id, func() bool { return strings.Count(h.statuses, "running") > run })
			if kill {
				s.Kill()
			}
			s.Restart()
		}
		if job := s.Await(id); job.Status != "failed" || job.Error.Code != "worker_lost" {
			t.Errorf("the job is %s: %+v", job.Status, job.Error)
		}
		h.follow(s, id, nil).expect(strings.Repeat("queued running ", 6) + "failed done")
	})
}

func TestASecondServerOnOneFolderIsRefused(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t)
	second := &servertest.Process{DataDir: s.DataDir}
	err := second.Start()
	if err == nil {
		second.Kill()
	}
	if err == nil || !strings.Contains(err.Error(), "another server is using this data folder") {
		t.Errorf("the second server gives %v", err)
	}
	s.Solve(servertest.Tiny())
}
