package datasets

import (
	"context"
	"sync"
)

// turns lets one goroutine at a time work on each key, so that the next finds
// the work done. The zero value is ready to use.
type turns struct {
	taken sync.Map // of channels that close when the turn ends
}

func (t *turns) take(ctx context.Context, key string) (end func(), err error) {
	mine := make(chan struct{})
	for {
		theirs, taken := t.taken.LoadOrStore(key, mine)
		if !taken {
			return func() { t.taken.Delete(key); close(mine) }, nil
		}
		select {
		case <-theirs.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
