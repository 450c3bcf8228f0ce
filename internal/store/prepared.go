package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
)

// maxPrepared bounds the statements that one connection keeps.
const maxPrepared = 128

// preparing opens SQLite connections that keep their prepared statements. The
// driver would parse each query anew, which is over a third of a tiny job's cost.
type preparing struct{ driver.Connector }

// sqliteConn leaves out ExecContext and QueryContext, so that database/sql
// prepares and closes a statement for each query.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type sqliteStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func (p preparing) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &preparingConn{conn.(sqliteConn), map[string]*keptStmt{}}, nil
}

type preparingConn struct {
	sqliteConn
	idle map[string]*keptStmt // by query; a statement in use is not here
}

func (c *preparingConn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if kept := c.idle[query]; kept != nil {
		delete(c.idle, query)
		return kept, nil
	}
	stmt, err := c.sqliteConn.PrepareContext(ctx, query)
	if err != nil || strings.HasPrefix(query, "PRAGMA") { // A pragma may act while it is prepared.
		return stmt, err
	}
	return &keptStmt{stmt.(sqliteStmt), c, query}, nil
}

func (c *preparingConn) Close() error { return errors.Join(c.forget(), c.sqliteConn.Close()) }

func (c *preparingConn) forget() (err error) {
	for _, kept := range c.idle {
		err = errors.Join(err, kept.sqliteStmt.Close())
	}
	clear(c.idle)
	return err
}

// keptStmt goes back to its connection when it is closed. Its queries are all
// short, so a context is heeded before one starts and not while it runs, which
// would take a goroutine for each.
type keptStmt struct {
	sqliteStmt
	conn  *preparingConn
	query string
}

func (s *keptStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.sqliteStmt.ExecContext(context.WithoutCancel(ctx), args)
}

func (s *keptStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.sqliteStmt.QueryContext(context.WithoutCancel(ctx), args)
}

func (s *keptStmt) Close() (err error) {
	if s.conn.idle[s.query] != nil {
		return s.sqliteStmt.Close()
	}
	if len(s.conn.idle) >= maxPrepared {
		err = s.conn.forget()
	}
	s.conn.idle[s.query] = s
	return err
}
