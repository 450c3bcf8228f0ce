package store

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

var (
	// ErrLocked is Open's error for a data folder that is in use.
	ErrLocked = errors.New("another server is using this data folder")
	// ErrNewerFormat is Open's error for a database that a later release wrote.
	ErrNewerFormat = errors.New("the database was written by a newer release and was left untouched")
	// ErrFull marks a write that found no room. Nothing was changed.
	ErrFull = errors.New("the server's disk is full")
	// ErrUnavailable marks a database, or a bucket, that cannot be reached just now.
	ErrUnavailable = errors.New("the server's storage is unavailable")
)

// Classify wraps an error of a database or a file in ErrFull or ErrUnavailable
// where one fits. It returns any other error, and nil, as it is.
func Classify(err error) error {
	switch {
	case err == nil, errors.Is(err, ErrFull), errors.Is(err, ErrUnavailable):
		return err
	case isFull(err):
		return fmt.Errorf("%w: %w", ErrFull, err)
	case isUnavailable(err):
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}

func isFull(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		// SQLite reports a quota or a limit on file size as a failed write.
		return e.Code() == sqlite3.SQLITE_FULL || e.Code() == sqlite3.SQLITE_IOERR_WRITE || e.Code() == sqlite3.SQLITE_IOERR_SHMSIZE
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code == "53100"
	}
	const windowsHandleDiskFull, windowsDiskFull = 39, 112
	errno, _ := errors.AsType[syscall.Errno](err)
	return errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG ||
		runtime.GOOS == "windows" && (errno == windowsHandleDiskFull || errno == windowsDiskFull)
}

func isUnavailable(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		primary := e.Code() & 0xff
		return primary == sqlite3.SQLITE_BUSY || primary == sqlite3.SQLITE_IOERR
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connections, read-only standbys and idle time-outs, deadlocks, resources, shutdowns.
		return len(e.Code) == 5 && slices.Contains([]string{"08", "25", "40", "53", "57"}, e.Code[:2])
	}
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[*net.OpError](err)
	return connecting || network || pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, sql.ErrConnDone) || errors.Is(err, io.ErrUnexpectedEOF)
}
