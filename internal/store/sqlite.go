package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"modernc.org/sqlite"
)

const sqliteReaders = 4

func init() {
	sqlite.MustRegisterScalarFunction("now_us", 0, func(*sqlite.FunctionContext, []driver.Value) (driver.Value, error) {
		return time.Now().UnixMicro(), nil
	})
}

func (db *DB) openSQLite(ctx context.Context, path string) (err error) {
	file := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?_pragma=busy_timeout(10000)"
	if db.reader, err = openPool(file+"&mode=ro", sqliteReaders); err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil {
		if err := db.checkFormat(ctx, "SELECT count(*) > 0 FROM sqlite_schema WHERE name = $1"); err != nil {
			return err
		}
	}
	// Write raises synchronous to FULL. What River writes alone can be redone,
	// and does not wait for the disk.
	db.writer, err = openPool(file+"&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(NORMAL)"+
		"&_pragma=foreign_keys(ON)&_pragma=temp_store(MEMORY)&_pragma=journal_size_limit(67108864)", 1)
	if err != nil {
		return err
	}
	db.river = riversqlite.New(db.writer)
	return db.migrate(ctx, goose.DialectSQLite3)
}

func openPool(file string, connections int) (*sql.DB, error) {
	connector, err := sqlite.NewConnector(file)
	if err != nil {
		return nil, err
	}
	pool := sql.OpenDB(preparing{connector})
	limit(pool, connections)
	return pool, nil
}

func limit(pool *sql.DB, connections int) {
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
}
