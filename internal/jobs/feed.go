package jobs

import (
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"

	"github.com/fracopt/fracopt/internal/store"
)

// feeds holds a feed for each job that someone on this node is watching.
type feeds struct {
	db   *store.DB
	mu   sync.Mutex
	open map[string]*feed
}

// feed lets any number of watchers of one job share their reads of the database.
// It has no goroutine: after a change, the first watcher to look reads for all.
type feed struct {
	db       *store.DB
	id       string
	watchers int // guarded by feeds.mu
	// changed is closed and replaced whenever the job may have changed.
	changed atomic.Pointer[chan struct{}]

	// turn guards the rest. It is a channel, so that a wait for it can be given up.
	turn   chan struct{}
	job    *snapshot
	recent [][]Event // the latest reads, newest first
}

// recentReads bounds a feed's memory. A watcher that is further behind reads for itself.
const recentReads = 16

// snapshot is a job at one moment. It is shared, and never changed.
type snapshot struct {
	*stored
	// outdated is closed once the job may have changed.
	outdated <-chan struct{}
	encoded  func() ([]byte, error)
}

func newSnapshot(job *stored, outdated <-chan struct{}) *snapshot {
	return &snapshot{job, outdated, sync.OnceValues(func() ([]byte, error) { return json.Marshal(job.Job) })}
}

func (fs *feeds) join(id string) *feed {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	f := fs.open[id]
	if f == nil {
		f = &feed{db: fs.db, id: id, turn: make(chan struct{}, 1)}
		f.changed.Store(new(make(chan struct{})))
		fs.open[id] = f
	}
	f.watchers++
	return f
}

func (fs *feeds) leave(f *feed) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f.watchers--; f.watchers == 0 {
		delete(fs.open, f.id)
	}
}

func (fs *feeds) wake(id string) {
	fs.mu.Lock()
	f := fs.open[id]
	fs.mu.Unlock()
	if f != nil {
		f.wake()
	}
}

func (fs *feeds) wakeAll() {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, f := range fs.open {
		f.wake()
	}
}

func (f *feed) wake() { close(*f.changed.Swap(new(make(chan struct{})))) }

func (f *feed) takeTurn(ctx context.Context) error {
	select {
	case f.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// look returns the job as of the latest wake.
func (f *feed) look(ctx context.Context) (*snapshot, error) {
	if err := f.takeTurn(ctx); err != nil {
		return nil, err
	}
	defer func() { <-f.turn }()
	// The channel is taken before the read, so no change can fall between them.
	if changed := *f.changed.Load(); f.job == nil || f.job.outdated != changed {
		job, err := load(ctx, f.db, f.id)
		if err != nil {
			return nil, err
		}
		f.job = newSnapshot(job, changed)
	}
	return f.job, nil
}

// read is readEvents, from memory if another watcher has just read the same.
func (f *feed) read(ctx context.Context, after int64) ([]Event, error) {
	if err := f.takeTurn(ctx); err != nil {
		return nil, err
	}
	defer func() { <-f.turn }()
	for _, events := range f.recent {
		if i := after + 1 - events[0].ID; 0 <= i && i < int64(len(events)) {
			return events[i:], nil
		}
	}
	events, err := readEvents(ctx, f.db, f.id, after)
	if err == nil {
		f.recent = append([][]Event{events}, f.recent[:min(len(f.recent), recentReads-1)]...)
	}
	return events, err
}
