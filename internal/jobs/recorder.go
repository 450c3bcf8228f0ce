package jobs

import (
	"sync"
	"sync/atomic"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/wire"
)

// keepAll is the iteration up to which every one becomes an event.
const keepAll = 10_000

// nextKept returns the first iteration after i that becomes an event. Beyond
// keepAll those are the numbers with at most three significant digits, so each
// tenfold of iterations adds 900 events, and no gap exceeds 1% of the run so far.
func nextKept(i int) int {
	if i < keepAll {
		return i + 1
	}
	stride := 1
	for i/stride >= 1000 {
		stride *= 10
	}
	return (i/stride + 1) * stride
}

// recorder carries a solver's reports to the goroutine that stores them. It is
// on the solver's path: an iteration that is not kept takes no lock, and none
// is encoded here.
type recorder struct {
	// The solver's goroutine owns these.
	last              engine.Iteration
	component         int
	begun             bool // last is of this component
	lastKept          bool
	next              int // the next iteration to keep
	iterations, steps int // not yet handed over
	// An earlier run reported up to this iteration of this component.
	reachedComponent, reachedIteration int

	// wanted asks the solver to hand over at its next iteration.
	wanted atomic.Bool
	mu     sync.Mutex
	news   report

	latestCheckpoint atomic.Pointer[engine.Checkpoint]
}

// report is what a solver has handed over.
type report struct {
	entries           []entry
	latest            engine.Iteration
	advanced          bool // latest is set
	iterations, steps int
}

// entry is an event yet to be encoded: a search if there is one, or else an iteration.
type entry struct {
	search    *engine.Search
	iteration engine.Iteration
}

func (e entry) event() Event {
	if e.search != nil {
		return Event{Type: "search", Data: wire.EncodeSearch(*e.search)}
	}
	return Event{Type: iterationEvent, Data: wire.EncodeIteration(e.iteration)}
}

// skipThrough drops the iterations that a resumed solve repeats, so that the
// stream goes on from where it was. A nil point drops none.
func (r *recorder) skipThrough(p *wire.Point) {
	r.reachedComponent, r.reachedIteration = 0, -1
	if p != nil {
		r.reachedComponent, r.reachedIteration = orZero(p.Component), p.Iteration
	}
}

func orZero(p *int) int {
	if p == nil {
		return 0
	}
	return *p
}

func (r *recorder) iteration(it engine.Iteration) {
	if component := orZero(it.Component); !r.begun || component != r.component {
		r.closeComponent()
		r.begun, r.component, r.next = true, component, nextKept(it.Iteration-1)
	} else {
		r.iterations++ // A component's first report is its start point.
	}
	r.last, r.lastKept = it, false
	r.steps += it.Steps
	if it.Iteration >= r.next {
		r.next = nextKept(it.Iteration)
		r.handOver(true)
	} else if r.wanted.Load() {
		r.handOver(false)
	}
}

func (r *recorder) search(s engine.Search) {
	r.closeComponent()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.news.entries = append(r.news.entries, entry{search: &s})
}

// closeComponent keeps the last iteration of a component that has ended.
func (r *recorder) closeComponent() {
	if r.begun && !r.lastKept {
		r.handOver(true)
	}
}

// flush hands over the counts of a solve that has returned.
func (r *recorder) flush() {
	if r.begun {
		r.handOver(false)
	}
}

// closing returns the last iteration of an ended solve, unless it is an event already.
func (r *recorder) closing() []Event {
	if !r.begun || r.lastKept {
		return nil
	}
	return []Event{entry{iteration: r.last}.event()}
}

func (r *recorder) handOver(keep bool) {
	r.wanted.Store(false)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.news.iterations += r.iterations
	r.news.steps += r.steps
	r.iterations, r.steps = 0, 0
	if r.component < r.reachedComponent || r.component == r.reachedComponent && r.last.Iteration <= r.reachedIteration {
		return
	}
	r.news.latest, r.news.advanced = r.last, true
	if keep {
		r.news.entries = append(r.news.entries, entry{iteration: r.last})
		r.lastKept = true
	}
}

// take returns what was handed over since the last call, and asks for more.
func (r *recorder) take() report {
	r.mu.Lock()
	defer r.mu.Unlock()
	news := r.news
	r.news = report{}
	r.wanted.Store(true)
	return news
}
