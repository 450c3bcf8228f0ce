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
	return db.write(ctx, true, body)
}

// WriteLazily is Write, but on SQLite it need not wait for the disk. The change
// survives the death of the process, and a power cut once a later Write returns.
func (db *DB) WriteLazily(ctx context.Context, body func(*Tx) error) error {
	return db.write(ctx, false, body)
}

func (db *DB) write(ctx context.Context, durable bool, body func(*Tx) error) (err error) {
	tx := &Tx{db: db}
	if db.Shared() {
		err = db.writePostgres(ctx, tx, body)
	} else {
		err = db.batcher.write(db.writer, durable, func(inner *sql.Tx) error {
			tx.Tx = inner
			return body(tx)
		})
	}
	if err == nil {
		db.signals.deliver(tx.signals...)
	}
	return Classify(err)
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
