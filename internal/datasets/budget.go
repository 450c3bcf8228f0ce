package datasets

import (
	"context"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// defaultBudget is three quarters of the least of GOMEMLIMIT, the cgroup's limit,
// ulimit and the physical memory. The rest is for requests and for garbage.
func defaultBudget() int64 {
	least := uint64(debug.SetMemoryLimit(-1))
	for _, provider := range []memlimit.Provider{memlimit.FromCgroup, fromRlimit, memlimit.FromSystem} {
		if limit, err := provider(); err == nil && limit > 0 {
			least = min(least, limit)
		}
	}
	return int64(least / 4 * 3)
}

// budget shares out one node's memory among jobs and uploads, and counts a matrix
// once however many of them hold it.
//
// Nobody waits while holding memory, so there is no deadlock: whoever finds that
// it needs more than it can get at once gives all back and waits for the sum.
// Claims are granted in order, so a large one is not starved; only small ones pass.
type budget struct {
	limit int64

	mu     sync.Mutex
	used   int64
	shares map[string]*share
	queue  []*claim
}

// need is an amount of memory: some of one's own, and shared matrices by key.
type need struct {
	private int64
	shared  map[string]int64
}

func (n need) total() int64 {
	sum := n.private
	for _, bytes := range n.shared {
		sum += bytes
	}
	return sum
}

// claim is memory that one goroutine holds until it calls release.
type claim struct {
	need
	budget  *budget
	granted chan struct{}
	shares  map[string]*share // nil until granted
}

// share is the one copy of a matrix. It is freed when its last holder leaves.
type share struct {
	holders int
	loading chan struct{} // a lock on the fields below
	matrix  matrix.Matrix
	free    func()
}

func newBudget(limit int64) *budget { return &budget{limit: limit, shares: map[string]*share{}} }

// wait returns once n fits, or a fault at once if it never can.
func (b *budget) wait(ctx context.Context, n need) (*claim, error) {
	if total := n.total(); total > b.limit {
		return nil, fault.At("", "this needs at least %s of memory, and the server's whole budget is %s (--memory-budget)",
			humanize.IBytes(uint64(total)), humanize.IBytes(uint64(b.limit)))
	}
	c := &claim{need: n, budget: b, granted: make(chan struct{})}
	b.mu.Lock()
	b.queue = append(b.queue, c)
	b.admit()
	b.mu.Unlock()
	select {
	case <-c.granted:
		return c, nil
	case <-ctx.Done():
		c.release()
		return nil, context.Cause(ctx)
	}
}

// admit grants the waiting claims whose turn has come. The caller holds mu.
func (b *budget) admit() {
	blocked := false
	b.queue = slices.DeleteFunc(b.queue, func(c *claim) bool {
		cost := c.private
		for key, bytes := range c.shared {
			if b.shares[key] == nil {
				cost += bytes
			}
		}
		if b.used+cost > b.limit || blocked && !b.small(c) {
			blocked = true
			return false
		}
		b.used += cost
		c.shares = make(map[string]*share, len(c.shared))
		for key := range c.shared {
			if b.shares[key] == nil {
				b.shares[key] = &share{loading: make(chan struct{}, 1)}
			}
			c.shares[key] = b.shares[key]
			c.shares[key].holders++
		}
		close(c.granted)
		return true
	})
}

func (b *budget) small(c *claim) bool { return c.total() <= b.limit/64 }

// grow adds private memory to the claim if that needs no waiting.
func (c *claim) grow(bytes int64) bool {
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if bytes > b.limit-b.used {
		return false
	}
	// A claim that has waited its turn may grow past the queue; one that passed
	// the queue by being small must stay so.
	if b.small(c) && c.total()+bytes > b.limit/64 && len(b.queue) > 0 {
		return false
	}
	c.private += bytes
	b.used += bytes
	return true
}

// release gives the memory back, or gives up waiting for it. It may be repeated.
func (c *claim) release() {
	b := c.budget
	var idle []*share
	b.mu.Lock()
	b.queue = slices.DeleteFunc(b.queue, func(other *claim) bool { return other == c })
	if c.shares != nil {
		b.used -= c.private
	}
	for key, s := range c.shares {
		if s.holders--; s.holders == 0 {
			b.used -= c.shared[key]
			delete(b.shares, key)
			idle = append(idle, s)
		}
	}
	c.shares = nil
	b.admit()
	b.mu.Unlock()
	for _, s := range idle {
		if s.free != nil {
			s.free()
		}
	}
}

// get returns the shared matrix, and calls load if no holder has done so yet.
func (s *share) get(ctx context.Context, load func() (matrix.Matrix, func(), error)) (matrix.Matrix, error) {
	select {
	case s.loading <- struct{}{}:
		defer func() { <-s.loading }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s.matrix == nil {
		a, free, err := load()
		if err != nil {
			return nil, err
		}
		s.matrix, s.free = a, free
	}
	return s.matrix, nil
}
