// Package parallel lends idle cores to running jobs.
package parallel

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Pool counts the idle cores of one process. It is safe for concurrent use.
type Pool struct {
	idle atomic.Int64
}

// NewPool returns a pool of the given number of cores.
func NewPool(cores int) *Pool {
	p := &Pool{}
	p.idle.Store(int64(cores))
	return p
}

// Team is one job's share of a Pool: its own goroutine, and the cores that are
// idle whenever it asks. A nil Team runs everything on the caller's goroutine.
type Team struct {
	pool  *Pool
	spare atomic.Int64 // threads that the job may still add
}

// Join occupies one core, idle or not, until Leave. The team uses at most
// threads threads; 0 means no limit but the idle cores.
func (p *Pool) Join(threads int) *Team {
	p.idle.Add(-1)
	t := &Team{pool: p}
	t.spare.Store(int64(threads) - 1)
	if threads <= 0 {
		t.spare.Store(1 << 30)
	}
	return t
}

// Leave gives back the core that Join occupied.
func (t *Team) Leave() { t.pool.idle.Add(1) }

// For calls body(0), …, body(n−1), in no fixed order and possibly at once, and
// returns when all have returned. Calls may nest. To get the same answer at any
// thread count, split the work by its size alone and combine the parts in order.
// A panic in body is raised again in the caller.
func (t *Team) For(n int, body func(i int)) {
	if n < 2 || !t.borrow() {
		for i := range n {
			body(i)
		}
		return
	}
	var (
		next     atomic.Int64
		panicked atomic.Pointer[string]
		helpers  sync.WaitGroup
	)
	// A helper hands its core back as soon as a new job has claimed it.
	work := func(helper bool) {
		defer func() {
			if r := recover(); r != nil {
				panicked.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", r, debug.Stack())))
			}
		}()
		for panicked.Load() == nil && (!helper || t.pool.idle.Load() >= 0) {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			body(i)
		}
	}
	for threads := 2; ; threads++ {
		helpers.Go(func() {
			defer t.giveBack()
			work(true)
		})
		if threads == n || !t.borrow() {
			break
		}
	}
	work(false)
	helpers.Wait()
	if message := panicked.Load(); message != nil {
		panic(*message)
	}
}

func (t *Team) borrow() bool {
	if t == nil || !take(&t.spare) {
		return false
	}
	if !take(&t.pool.idle) {
		t.spare.Add(1)
		return false
	}
	return true
}

func (t *Team) giveBack() {
	t.spare.Add(1)
	t.pool.idle.Add(1)
}

// take lowers a positive counter by one.
func take(counter *atomic.Int64) bool {
	for {
		n := counter.Load()
		if n <= 0 {
			return false
		}
		if counter.CompareAndSwap(n, n-1) {
			return true
		}
	}
}
