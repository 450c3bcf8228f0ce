package jobs

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

// Event is one event of a job. Ids count from 1, without gaps.
type Event struct {
	ID int64
	// Type is "status", "search", "iteration" or "done".
	Type string
	// Data is one line of JSON. It is shared, and must not be changed.
	Data []byte
}

const (
	iterationEvent = "iteration"
	// rowEvents bounds the events in one row, and so in one read.
	rowEvents = 500
)

func statusEvent(status string) Event { return Event{Type: "status", Data: wire.EncodeStatus(status)} }

// insertEvents stores events with the ids that follow after. The "done" event is
// never stored: it is the job's row, with the id that follows the last.
func insertEvents(ctx context.Context, tx *store.Tx, job string, after int64, events []Event) error {
	for row := range slices.Chunk(events, rowEvents) {
		var lines []byte
		for _, e := range row {
			lines = append(append(lines, e.Type...), ' ')
			lines = append(append(lines, e.Data...), '\n')
		}
		after += int64(len(row))
		if _, err := tx.ExecContext(ctx, "INSERT INTO job_events (job, last_id, lines) VALUES ($1, $2, $3)", job, after, lines); err != nil {
			return err
		}
	}
	return nil
}

// readEvents returns the next events after an id, which must not be the job's
// last. If there are none, the job has been deleted.
func readEvents(ctx context.Context, db *store.DB, job string, after int64) ([]Event, error) {
	rows, err := store.All(ctx, db, scanEvents,
		"SELECT last_id, lines FROM job_events WHERE job = $1 AND last_id > $2 AND last_id <= $3 ORDER BY last_id", job, after, after+rowEvents)
	if err != nil {
		return nil, store.Classify(err)
	}
	if len(rows) == 0 {
		return nil, ErrNotFound
	}
	return slices.Concat(rows...)[after+1-rows[0][0].ID:], nil
}

func scanEvents(row store.Scanner) ([]Event, error) {
	var (
		last  int64
		lines []byte
	)
	if err := row.Scan(&last, &lines); err != nil {
		return nil, err
	}
	count := bytes.Count(lines, []byte{'\n'})
	events := make([]Event, 0, count)
	for line := range bytes.Lines(lines) {
		kind, data, _ := bytes.Cut(line[:len(line)-1], []byte{' '})
		events = append(events, Event{ID: last - int64(count-1-len(events)), Type: string(kind), Data: data})
	}
	return events, nil
}

// Trace returns the data of a job's "iteration" events so far.
func (s *Service) Trace(ctx context.Context, owner, id string) ([]json.RawMessage, error) {
	stream, err := s.open(ctx, owner, id)
	if err != nil {
		return nil, err
	}
	defer s.feeds.leave(stream.feed)
	points := []json.RawMessage{}
	for after := int64(0); after < stream.job.lastEvent; {
		events, err := readEvents(ctx, s.db, id, after)
		if err != nil {
			return nil, err
		}
		for _, e := range events {
			if after = e.ID; e.Type == iterationEvent {
				points = append(points, e.Data)
			}
		}
	}
	return points, nil
}
