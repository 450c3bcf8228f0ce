package jobs

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/engine"
)

func testReplay(t *testing.T, s site) {
	worker := s.start(Config{Workers: 1})
	id := worker.submit()
	c := worker.nextCall()
	future := worker.events(id, 1000)
	c.iterate(0, 2)
	c.finish("converged", 1)
	worker.await(id, Succeeded)
	future.lastID = 6
	expect(t, "events after an id from the future", future.until(""), "done:succeeded")
	worker.stop()

	n := s.start(Config{})
	all := strings.Fields("queued running 0 1 2 succeeded done:succeeded")
	for after := range len(all) + 1 {
		r := n.events(id, int64(after))
		expect(t, "the stream has ended", r.stream.Ended(), after == len(all))
		expect(t, fmt.Sprint("events after ", after), r.until(""), strings.Join(all[after:], " "))
	}
}

func testThinning(t *testing.T, s site) {
	worker, front := s.pair()
	id := front.submit()
	c := worker.nextCall()
	var want []string
	for component, last := range []int{10_123, 123_456} {
		for i := range last + 1 {
			c.OnIteration(engine.Iteration{Iteration: i, Component: &component, Steps: 2})
			if i <= 10_000 || len(strings.TrimRight(fmt.Sprint(i), "0")) <= 3 || i == last {
				want = append(want, fmt.Sprint(component, "/", i))
			}
		}
	}
	c.finish("converged", 1)
	job := front.await(id, Succeeded)
	if front.events(id, 2).until("") != strings.Join(want, " ")+" succeeded done:succeeded" {
		t.Error("the events break the rule of thinning")
	}
	points, err := front.Trace(t.Context(), owner, id)
	must(t, err)
	expect(t, "points of the trace", len(points), len(want))
	expect(t, "iterations", count(t, worker.metrics.Iterations.WithLabelValues(job.Problem, job.Solver)), 10_123+123_456)
	expect(t, "steps", count(t, worker.metrics.Steps.WithLabelValues(job.Problem, job.Solver)), 2*(10_124+123_457))
}

// Streams that are read late or never hold up neither the solver nor each other.
func testManyStreams(t *testing.T, s site) {
	worker, front := s.pair()
	id := front.submit()
	c := worker.nextCall()
	readers := make([]*reader, 250) // enough to be paced
	for i := range readers {
		readers[i] = front.events(id, 0)
	}
	for round := range 3 {
		c.iterate(300*round, 300*round+299)
		for _, r := range readers[:4*(3-round)] {
			r.until(fmt.Sprint(300*round + 299))
		}
	}
	c.finish("converged", 1)
	want := readers[0].until("")
	expect(t, "events", len(readers[0].words), 904)
	for _, r := range readers[1:16] {
		expect(t, "the same events", r.until("") == want, true)
	}
}

func TestRecorderDoesNotAllocateBetweenEvents(t *testing.T) {
	var r recorder
	i := 100_000_000
	allocations := testing.AllocsPerRun(1000, func() {
		i++
		r.wanted.Store(i%10 == 0)
		r.iteration(engine.Iteration{Iteration: i})
	})
	expect(t, "allocations", allocations, 0)
}

func BenchmarkRecorder(b *testing.B) {
	var r recorder
	for i := 0; b.Loop(); i++ {
		r.iteration(engine.Iteration{Iteration: i, Steps: 3})
	}
}
