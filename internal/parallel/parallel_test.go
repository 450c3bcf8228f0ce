package parallel

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestNestedLoopsVisitEachIndexOnce(t *testing.T) {
	pool := NewPool(4)
	for _, team := range []*Team{nil, pool.Join(0), pool.Join(1)} {
		var visits [20][30]atomic.Int32
		team.For(20, func(i int) { team.For(30, func(j int) { visits[i][j].Add(1) }) })
		for i := range 20 * 30 {
			if n := visits[i/30][i%30].Load(); n != 1 {
				t.Fatalf("index %d visited %d times", i, n)
			}
		}
	}
	if idle := pool.idle.Load(); idle != 2 {
		t.Errorf("%d cores idle beside two teams, want 2", idle)
	}
}

func TestATeamBorrowsIdleCoresUpToItsLimit(t *testing.T) {
	for _, c := range []struct{ cores, threads, want int64 }{{4, 0, 4}, {4, 3, 3}, {2, 8, 2}} {
		pool := NewPool(int(c.cores))
		team := pool.Join(int(c.threads))
		// The first calls meet, which takes that many threads; no more may be borrowed then.
		var meeting, parting sync.WaitGroup
		meeting.Add(int(c.want))
		parting.Add(int(c.want))
		team.For(50, func(i int) {
			if int64(i) < c.want {
				meeting.Done()
				meeting.Wait()
				if busy := c.cores - pool.idle.Load(); busy != c.want {
					t.Errorf("%+v: %d cores busy", c, busy)
				}
				parting.Done()
				parting.Wait()
			}
		})
		if team.Leave(); pool.idle.Load() != c.cores {
			t.Errorf("%+v: %d cores idle afterwards", c, pool.idle.Load())
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	pool := NewPool(3)
	team := pool.Join(0)
	defer func() {
		if r := recover(); !strings.Contains(fmt.Sprint(r), "boom") || pool.idle.Load() != 2 {
			t.Errorf("recovered %v with %d cores idle", r, pool.idle.Load())
		}
	}()
	team.For(100, func(i int) {
		if i%2 == 1 {
			panic("boom")
		}
	})
}
