package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/rs/zerolog"
)

// A node holds at most these connections, and one more that listens.
const (
	postgresReaders = 4
	postgresWriters = 8
)

func (db *DB) openPostgres(ctx context.Context, url string, log zerolog.Logger) error {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's own message may quote the password.
		return errors.New("the URL is not of the form postgres://user:password@host:port/name?option=value")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	db.reader = stdlib.OpenDB(*config)
	db.writer = stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, "SET idle_in_transaction_session_timeout = '5s'")
		return err
	}))
	limit(db.reader, postgresReaders)
	limit(db.writer, postgresWriters)
	db.river = riverdatabasesql.New(db.writer)

	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return err
	}
	if err := db.migratePostgres(ctx, conn); err != nil {
		conn.Close(ctx)
		return err
	}
	db.peers, err = listenToPeers(ctx, conn, &db.signals, log)
	return err
}

// migratePostgres lets one node at a time migrate, by a lock that conn holds.
func (db *DB) migratePostgres(ctx context.Context, conn *pgx.Conn) error {
	if _, err := conn.Exec(ctx, "SELECT pg_advisory_lock($1)", lockKey("format")); err != nil {
		return err
	}
	if err := db.checkFormat(ctx, "SELECT to_regclass($1) IS NOT NULL"); err != nil {
		return err
	}
	const clock = `DO $do$ BEGIN IF to_regproc('now_us') IS NULL THEN
		CREATE FUNCTION now_us() RETURNS bigint LANGUAGE sql STABLE
		AS 'SELECT (extract(epoch FROM statement_timestamp()) * 1000000)::bigint';
	END IF; END $do$`
	if _, err := conn.Exec(ctx, clock); err != nil {
		return err
	}
	if err := db.migrate(ctx, goose.DialectPostgres); err != nil {
		return err
	}
	_, err := conn.Exec(ctx, "SELECT pg_advisory_unlock($1)", lockKey("format"))
	return err
}

func (db *DB) writePostgres(ctx context.Context, tx *Tx, body func(*Tx) error) error {
	// The commit outlives ctx, lest this node miss the signals of a change that
	// was made, but it does not wait for ever on a connection that has gone silent.
	lasting, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	conn, err := db.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if tx.Tx, err = conn.BeginTx(lasting, nil); err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It fails only if the transaction has ended.
	if err := body(tx); err != nil {
		return err
	}
	if err := db.peers.send(ctx, tx); err != nil {
		return err
	}
	return tx.Commit()
}
