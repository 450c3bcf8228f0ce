package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rs/zerolog"
)

const (
	peerChannel = "fracopt"
	// A listening connection that has been quiet for this long is tested.
	peerQuiet = 5 * time.Second
	peerRetry = 250 * time.Millisecond
)

// peers carries signals between nodes by PostgreSQL's LISTEN and NOTIFY.
type peers struct {
	node   string
	local  *signals
	cancel context.CancelFunc
	done   chan struct{}
}

// peerMessage is one transaction's signals. PostgreSQL allows it 8,000 bytes.
type peerMessage struct {
	Node    string   `json:"node"`
	Signals []Signal `json:"signals"`
}

// listenToPeers takes over conn, and replaces it whenever it breaks.
func listenToPeers(ctx context.Context, conn *pgx.Conn, local *signals, log zerolog.Logger) (*peers, error) {
	if err := listen(ctx, conn); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	p := &peers{node: uuid.NewString(), local: local, cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(p.done)
		for conn != nil {
			err := p.receive(ctx, conn)
			conn.Close(ctx)
			if ctx.Err() != nil {
				return
			}
			log.Warn().Err(err).Msg("lost the database")
			if conn = reconnect(ctx, conn.Config()); conn != nil {
				log.Info().Msg("the database is back")
			}
		}
	}()
	return p, nil
}

func (p *peers) close() {
	p.cancel()
	<-p.done
}

func (p *peers) send(ctx context.Context, tx *Tx) error {
	if len(tx.signals) == 0 {
		return nil
	}
	payload, err := json.Marshal(peerMessage{p.node, tx.signals})
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "SELECT pg_notify($1, $2)", peerChannel, string(payload))
	return err
}

// receive delivers other nodes' signals until the connection breaks or ctx ends.
func (p *peers) receive(ctx context.Context, conn *pgx.Conn) error {
	for {
		wait, cancel := context.WithTimeout(ctx, peerQuiet)
		note, err := conn.WaitForNotification(wait)
		cancel()
		var message peerMessage
		switch {
		case pgconn.Timeout(err) && ctx.Err() == nil:
			wait, cancel := context.WithTimeout(ctx, peerQuiet)
			err = conn.Ping(wait)
			cancel()
		case err == nil && json.Unmarshal([]byte(note.Payload), &message) == nil && message.Node != p.node:
			p.local.deliver(message.Signals...)
		}
		if err != nil {
			return err
		}
	}
}

// listen subscribes conn to the peers' channel, or closes it.
func listen(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, "LISTEN "+peerChannel)
	if err != nil {
		conn.Close(ctx)
	}
	return err
}

// reconnect returns a listening connection, or nil once ctx has ended.
func reconnect(ctx context.Context, config *pgx.ConnConfig) *pgx.Conn {
	// The old connection's handler would buffer notifications for that connection.
	config.OnNotification = nil
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(peerRetry):
		}
		if conn, err := pgx.ConnectConfig(ctx, config); err == nil && listen(ctx, conn) == nil {
			return conn
		}
	}
}
