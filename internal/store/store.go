// Package store opens the service's database, SQLite or PostgreSQL, and hides
// the difference.
//
// Callers write the SQL that both accept: $1 placeholders, RETURNING and
// ON CONFLICT; the column types TEXT, BIGINT, DOUBLE PRECISION, BOOLEAN and
// BYTEA (always bound as []byte). PostgreSQL's TEXT holds no NUL and no invalid
// UTF-8, so users' text belongs in BYTEA. Times are BIGINT microseconds since
// 1970, and now_us() is the database's clock, the one that all nodes share.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/riverqueue/river/riverdriver"
	"github.com/rs/zerolog"
)

// Config says where the data lives.
type Config struct {
	// DataDir is this node's own folder. It is made if need be, and locked until Close.
	DataDir string
	// DatabaseURL names a PostgreSQL database. Empty means SQLite, in DataDir.
	DatabaseURL string
	Log         zerolog.Logger
}

// DB is an open database at the current format. It is safe for concurrent use.
type DB struct {
	reader, writer *sql.DB
	river          riverdriver.Driver[*sql.Tx]
	signals        signals
	batcher        batcher // for SQLite
	// peers carries signals between nodes. It is nil on SQLite.
	peers *peers
	lock  *flock.Flock
}

// Open locks the data folder, connects, and brings the database to the current
// format. Any number of nodes may open one PostgreSQL database at once.
func Open(ctx context.Context, c Config) (_ *DB, err error) {
	if err := os.MkdirAll(c.DataDir, 0o700); err != nil {
		return nil, fmt.Errorf("data folder: %w", err)
	}
	db := &DB{lock: flock.New(filepath.Join(c.DataDir, "lock"))}
	defer func() {
		if err != nil {
			db.Close()
		}
	}()
	if locked, err := db.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("data folder: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("%s: %w", c.DataDir, ErrLocked)
	}
	if c.DatabaseURL == "" {
		err = db.openSQLite(ctx, filepath.Join(c.DataDir, "fracopt.db"))
	} else {
		err = db.openPostgres(ctx, c.DatabaseURL, c.Log)
	}
	if err != nil {
		return nil, fmt.Errorf("database: %w", Classify(err))
	}
	return db, nil
}

// Close closes the database and unlocks the data folder.
func (db *DB) Close() error {
	if db.peers != nil {
		db.peers.close()
	}
	var errs []error
	// The writer goes last, so that SQLite folds its log into the main file.
	for _, pool := range []*sql.DB{db.reader, db.writer} {
		if pool != nil {
			errs = append(errs, pool.Close())
		}
	}
	return errors.Join(append(errs, db.lock.Close())...)
}

// Shared reports whether other nodes may be using the database too.
func (db *DB) Shared() bool { return db.peers != nil }

// Querier reads from a DB or within a Tx.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// QueryContext reads what is committed. It never waits for a writer.
func (db *DB) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return db.reader.QueryContext(ctx, query, args...)
}

// QueryRowContext is QueryContext for one row.
func (db *DB) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return db.reader.QueryRowContext(ctx, query, args...)
}

// Scanner is a *sql.Row or a *sql.Rows.
type Scanner interface {
	Scan(dest ...any) error
}

// All runs a query and returns what scan makes of each row.
func All[T any](ctx context.Context, q Querier, scan func(Scanner) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, rows.Err()
}

// Column scans a row of one column. It is for use with All.
func Column[T any](row Scanner) (value T, err error) {
	err = row.Scan(&value)
	return value, err
}
