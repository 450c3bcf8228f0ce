package store

import (
	"cmp"
	"context"
	"database/sql"
	"sync"
	"sync/atomic"
)

// maxBatch bounds how many writes wait for one commit.
const maxBatch = 32

// batcher gives SQLite what PostgreSQL has built in: writes that arrive together
// share one wait for the disk. Each runs in turn, on its own goroutine, under a
// savepoint of one transaction, and the last commits for all.
type batcher struct {
	waiting atomic.Int64
	mu      sync.Mutex
	open    *batch
}

type batch struct {
	conn    *sql.Conn
	tx      *sql.Tx
	durable bool
	size    int
	// broken means that the transaction cannot be committed.
	broken bool
	// err is the batch's outcome, once done is closed.
	err  error
	done chan struct{}
}

// write runs body, and returns when its batch has ended. Even a body that fails
// waits, since its error may rest on what the batch has yet to commit.
func (b *batcher) write(pool *sql.DB, durable bool, body func(*sql.Tx) error) error {
	joined, err := b.join(pool, durable, body)
	if joined == nil {
		return err
	}
	if <-joined.done; joined.err != nil {
		return joined.err
	}
	return err
}

func (b *batcher) join(pool *sql.DB, durable bool, body func(*sql.Tx) error) (_ *batch, err error) {
	b.waiting.Add(1)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting.Add(-1)
	if b.open == nil {
		if b.open, err = begin(pool, durable); err != nil {
			return nil, err
		}
	}
	current := b.open
	defer func() { // also if body panics
		if current.broken || !current.durable || current.size == maxBatch || b.waiting.Load() == 0 {
			current.end(err)
			b.open = nil
		}
	}()
	return current, current.run(body)
}

// begin and all that follows take no context: one caller must not cancel what others share.
func begin(pool *sql.DB, durable bool) (_ *batch, err error) {
	ctx, b := context.Background(), &batch{durable: durable, done: make(chan struct{})}
	if b.conn, err = pool.Conn(ctx); err != nil {
		return nil, err
	}
	if durable {
		_, err = b.conn.ExecContext(ctx, "PRAGMA synchronous = FULL")
	}
	if err == nil {
		b.tx, err = b.conn.BeginTx(ctx, nil)
	}
	if err != nil {
		b.conn.Close()
		return nil, err
	}
	return b, nil
}

func (b *batch) run(body func(*sql.Tx) error) error {
	b.size++
	b.broken = true // until the savepoint is released
	if _, err := b.tx.Exec("SAVEPOINT write"); err != nil {
		return err
	}
	err := body(b.tx)
	if err != nil {
		// This fails if SQLite has rolled everything back, as it may on a full disk.
		if _, undoErr := b.tx.Exec("ROLLBACK TO write"); undoErr != nil {
			return err
		}
	}
	if _, err := b.tx.Exec("RELEASE write"); err != nil {
		return err
	}
	b.broken = false
	return err
}

// end commits the batch, or rolls back one that was broken by cause, or by a panic if that is nil.
func (b *batch) end(cause error) {
	if b.broken {
		_ = b.tx.Rollback() // SQLite may have done so already.
		b.err = cmp.Or(cause, ErrUnavailable)
	} else {
		b.err = b.tx.Commit()
	}
	if b.durable {
		_, _ = b.conn.ExecContext(context.Background(), "PRAGMA synchronous = NORMAL") // Staying at FULL only costs time.
	}
	b.conn.Close()
	close(b.done)
}
