package store

import (
	"context"
	"database/sql"
	"hash/fnv"
)

// Tx is a write transaction. On SQLite it runs alone. On PostgreSQL it is READ
// COMMITTED: guard a check that precedes a write with Lock.
type Tx struct {
	*sql.Tx
	db      *DB
	signals []Signal
}

// Write runs body in a transaction, which is on disk when Write returns nil.
// Its error has been through Classify.
//
// Keep body short, and never call Write within it: SQLite has one writer, and
// PostgreSQL ends a transaction that stays idle for five seconds, so that a
// frozen node cannot hold up the others.
func (db *DB) Write(ctx context.Context, body func(*Tx) error) error {
	return Classify(db.write(ctx, !db.Shared(), body))
}

// WriteLazily is Write, but on SQLite it does not wait for the disk. The change
// survives the death of the process, and a power cut once a later Write returns.
func (db *DB) WriteLazily(ctx context.Context, body func(*Tx) error) error {
	return Classify(db.write(ctx, false, body))
}

func (db *DB) write(ctx context.Context, raiseSync bool, body func(*Tx) error) error {
	conn, err := db.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if raiseSync {
		if _, err := conn.ExecContext(ctx, "PRAGMA synchronous = FULL"); err != nil {
			return err
		}
		defer conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA synchronous = NORMAL") //nolint:errcheck // Staying at FULL only costs time.
	}
	// The transaction outlives ctx, so that a commit is never cut off half way.
	// Its statements still end with the contexts that they are given.
	inner, err := conn.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	defer inner.Rollback() //nolint:errcheck // It fails only if the transaction has ended.
	tx := &Tx{Tx: inner, db: db}
	if err := body(tx); err != nil {
		return err
	}
	if db.Shared() {
		if err := db.peers.send(ctx, tx); err != nil {
			return err
		}
	}
	if err := inner.Commit(); err != nil {
		return err
	}
	db.signals.deliver(tx.signals...)
	return nil
}

// Lock waits until no other transaction holds the lock of that name, and holds
// it until this one ends.
func (tx *Tx) Lock(ctx context.Context, name string) error {
	if !tx.db.Shared() {
		return nil
	}
	_, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock($1)", lockKey(name))
	return err
}

func lockKey(name string) int64 {
	h := fnv.New64a()
	h.Write([]byte("fracopt/" + name))
	return int64(h.Sum64())
}

// ForUpdate returns the clause that makes a SELECT hold its rows until the
// transaction ends.
func (tx *Tx) ForUpdate() string {
	if !tx.db.Shared() {
		return ""
	}
	return " FOR UPDATE"
}
