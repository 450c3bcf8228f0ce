package test

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

// wholeStream reads a stream to its end, and checks that ids rise, that each
// event is as api/openapi.yaml describes it, and that "done" is last.
func wholeStream(t *testing.T, stream *servertest.Stream) []servertest.Event {
	t.Helper()
	events, err := stream.Until("done")
	if err != nil {
		t.Fatal(err)
	}
	if e, err := stream.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("after done came %+v, %v", e, err)
	}
	schemas, last := map[string]string{"status": "StatusEvent", "search": "SearchEvent", "iteration": "Point", "done": "Job"}, 0
	for _, e := range events {
		id, _ := strconv.Atoi(e.ID)
		if err := servertest.Conforms(schemas[e.Name], e.Data); err != nil || id <= last {
			t.Fatalf("event %s after %d: %v", e.ID, last, err)
		}
		last = id
	}
	return events
}

func eventData[T any](t *testing.T, events []servertest.Event, name string) (all []T) {
	t.Helper()
	for _, e := range events {
		var data T
		if e.Name != name {
			continue
		}
		if err := json.Unmarshal(e.Data, &data); err != nil {
			t.Fatal(err)
		}
		all = append(all, data)
	}
	return all
}

func TestEventsLiveAndReplayed(t *testing.T) {
	s := servertest.Start(t, "--workers", "1")
	blocker := iterating(t, s)
	request := servertest.Endless(30, 600)
	request["solver"].(servertest.Object)["max_iterations"] = 500
	id := s.Submit(request).ID
	stream := s.Events(id)
	sameValue(t, "headers", []string{stream.Header.Get("Content-Type"), stream.Header.Get("X-Accel-Buffering")}, []string{"text/event-stream", "no"})
	s.Do("POST", "/jobs/"+blocker+"/cancel", nil)

	live := wholeStream(t, stream)
	sameValue(t, "statuses", eventData[struct{ Status string }](t, live, "status"), []struct{ Status string }{{"queued"}, {"running"}, {"succeeded"}})
	sameValue(t, "done", eventData[servertest.Job](t, live, "done")[0], s.Job(id))
	points := eventData[servertest.Point](t, live, "iteration")
	sameValue(t, "iterations", len(points), 501)
	for i, p := range points {
		if p.Iteration != i || i > 0 && p.Objective > points[i-1].Objective*(1+1e-12) {
			t.Fatalf("point %d is %+v", i, p)
		}
	}
	var trace struct{ Points []servertest.Point }
	s.Expect(http.StatusOK, &trace, "GET", "/jobs/"+id+"/trace", nil)
	sameValue(t, "trace", trace.Points, points)

	s.Restart()
	sameValue(t, "replay", wholeStream(t, s.Events(id)), live)
	for _, seen := range []int{1, 200, len(live) - 1} {
		sameValue(t, "resumed", wholeStream(t, s.Events(id, "Last-Event-ID: "+live[seen-1].ID)), live[seen:])
	}
	s.Expect(http.StatusNoContent, nil, "GET", "/jobs/"+id+"/events", nil, "Last-Event-ID: "+live[len(live)-1].ID)
	s.Refused(http.StatusBadRequest, "GET", "/jobs/"+id+"/events", nil, "Last-Event-ID: soon")
}

func TestSearchEventsAndALongResult(t *testing.T) {
	s := servertest.Start(t)
	job := s.Solve(tinyWith(t, `"matrix": {"format": "coo", "shape": [2, 20000], "row": [0, 1, 1], "col": [0, 0, 7], "data": [2, 1, 1]}`, ``))
	sameValue(t, "done", eventData[servertest.Job](t, wholeStream(t, s.Events(job.ID)), "done")[0], job)

	job = s.Solve(s.Do("GET", "/examples/compressed-sensing", nil).Body)
	if eventData[any](t, wholeStream(t, s.Events(job.ID)), "search") == nil {
		t.Error("there was no search event")
	}
}

func TestAQuietStreamOutlivesTheClientTimeout(t *testing.T) {
	s := servertest.Start(t, "--workers", "0", "--heartbeat", "20ms", "--client-timeout", "1s")
	id := s.Submit(servertest.Tiny()).ID
	stream := s.Events(id)
	s.Job(id, "Prefer: wait=2")
	s.Do("POST", "/jobs/"+id+"/cancel", nil)
	sameValue(t, "done", eventData[servertest.Job](t, wholeStream(t, stream), "done")[0].Status, "cancelled")
	if stream.Heartbeats == 0 {
		t.Error("there was no heartbeat")
	}
}

func TestStreamsEndWithTheirReaderTheirJobAndTheServer(t *testing.T) {
	s := servertest.Start(t, "--workers", "0")
	id := s.Submit(servertest.Tiny()).ID
	s.Events(id).Close()
	servertest.Eventually(t, "the server lets go of the stream", func() bool { return s.Metric("fracopt_event_streams") == 0 })

	stream := s.Events(id)
	s.Restart()
	if _, err := stream.Until("done"); !errors.Is(err, io.EOF) {
		t.Errorf("at shutdown, want a clean end with no done: %v", err)
	}

	stream = s.Events(id)
	s.Expect(http.StatusNoContent, nil, "DELETE", "/jobs/"+id, nil)
	wholeStream(t, stream)
}
