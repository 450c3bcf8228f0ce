package datasets

import (
	"context"
	"math/rand/v2"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/fracopt/fracopt/internal/matrix"
)

func TestDefaultBudgetFollowsTheMemoryLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(256 << 20))
	wantEqual(t, "budget", defaultBudget(), 192<<20)
}

func TestClaimsAreGrantedInOrder(t *testing.T) {
	b, granted := newBudget(6400), make(chan *claim)
	queue := func(ctx context.Context, bytes int64) {
		before := b.waiting()
		go func() {
			c, _ := b.wait(ctx, need{private: bytes})
			granted <- c
		}()
		eventually(t, func() bool { return b.waiting() > before })
	}
	first, err := b.wait(t.Context(), need{private: 3000})
	must(t, err)
	impatient, giveUp := context.WithCancel(t.Context())
	queue(impatient, 6400)
	queue(t.Context(), 6000)
	queue(t.Context(), 1000) // it would fit, but is behind

	small, err := b.wait(t.Context(), need{private: 100})
	must(t, err)
	wantEqual(t, "a small claim grows past the queue", small.grow(1), false)
	small.release()

	giveUp()
	wantEqual(t, "a cancelled claim", <-granted, nil)
	first.release()
	first.release()
	for _, want := range []int64{6000, 1000} {
		c := <-granted
		wantEqual(t, "next", c.private, want)
		c.release()
	}
	wantEqual(t, "used", b.used, 0)
	_, err = b.wait(t.Context(), need{6000, map[string]int64{"a": 401}})
	wantFault(t, err, "", "--memory-budget")
}

func TestBudgetHoldsUnderContention(t *testing.T) {
	b := newBudget(1000)
	var live atomic.Int64 // counted apart from the budget
	var all sync.WaitGroup
	for seed := range uint64(16) {
		all.Go(func() {
			r := rand.New(rand.NewPCG(seed, 0))
			for range 300 {
				key, private := strconv.Itoa(r.IntN(4)), r.Int64N(400)
				c, err := b.wait(t.Context(), need{private, map[string]int64{key: 300}})
				if err != nil {
					t.Error(err)
					return
				}
				if c.grow(50) {
					private += 50
				}
				if live.Add(private) > 700 {
					t.Error("the budget is overdrawn")
				}
				var freed atomic.Bool
				_, err = c.shares[key].get(t.Context(), func() (matrix.Matrix, func(), error) {
					return matrix.NewDense(1, 1), func() { freed.Store(true) }, nil
				})
				if err != nil || freed.Load() {
					t.Errorf("a held matrix is gone (%v)", err)
				}
				live.Add(-private)
				c.release()
			}
		})
	}
	all.Wait()
	wantEqual(t, "what is left", []int{int(b.used), len(b.shares), len(b.queue)}, []int{0, 0, 0})
}
