package store

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/riverqueue/river/riverdriver"
)

const queueTopic = "queue"

// Wake has every node look into a River queue once the transaction commits.
func (tx *Tx) Wake(queue string) { tx.Signal(queueTopic, queue) }

// River returns the driver for a River client. The client's own notifications
// are replaced by Tx.Wake, which needs no polling on SQLite and no second
// listening connection on PostgreSQL. River calls these interfaces unstable, so
// its version is pinned and a test guards the seam.
func (db *DB) River() riverdriver.Driver[*sql.Tx] { return riverDriver{db.river, db} }

type riverDriver struct {
	riverdriver.Driver[*sql.Tx]
	db *DB
}

func (riverDriver) SupportsListener() bool     { return true }
func (riverDriver) SupportsListenNotify() bool { return false }

func (d riverDriver) GetListener(*riverdriver.GetListenenerParams) riverdriver.Listener {
	woken := make(riverListener, 64)
	d.db.Subscribe(queueTopic, func(queue string) {
		select {
		case woken <- queue:
		default: // River is behind, or stopped. It also polls.
		}
	})
	return woken
}

// riverListener holds the names of the queues that were woken.
type riverListener chan string

func (l riverListener) WaitForNotification(ctx context.Context) (*riverdriver.Notification, error) {
	select {
	case queue := <-l:
		return &riverdriver.Notification{Topic: "river_insert", Payload: fmt.Sprintf(`{"queue":%q}`, queue)}, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (riverListener) Close(context.Context) error            { return nil }
func (riverListener) Connect(context.Context) error          { return nil }
func (riverListener) Listen(context.Context, string) error   { return nil }
func (riverListener) Ping(context.Context) error             { return nil }
func (riverListener) Schema() string                         { return "" }
func (riverListener) SetAfterConnectExec(string)             {}
func (riverListener) Unlisten(context.Context, string) error { return nil }
