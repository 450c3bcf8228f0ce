package datasets

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fracopt/fracopt/internal/store"
)

// selectDataset is followed by the column that holds the Summary.
const selectDataset = "SELECT id, name, created_at, used_at, blob_key, damaged, "

func scanDataset(row store.Scanner) (*Dataset, error) {
	var (
		d             Dataset
		name, summary []byte
		created, used int64
	)
	if err := row.Scan(&d.ID, &name, &created, &used, &d.blob, &d.damaged, &summary); errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, store.Classify(err)
	}
	d.Name, d.CreatedAt, d.UsedAt = string(name), time.UnixMicro(created).UTC(), time.UnixMicro(used).UTC()
	return &d, json.Unmarshal(summary, &d.Summary)
}

func find(ctx context.Context, q store.Querier, owner, id string) (*Dataset, error) {
	if !digest.MatchString(id) {
		return nil, ErrNotFound
	}
	return scanDataset(q.QueryRowContext(ctx, selectDataset+"summary FROM datasets WHERE owner = $1 AND id = $2", owner, id))
}

// Get returns one of an owner's data sets.
func (s *Service) Get(ctx context.Context, owner, id string) (*Dataset, error) {
	return find(ctx, s.db, owner, id)
}

// List returns up to limit of an owner's uploads, newest first, without column
// names and previews. The cursor is empty or the next of an earlier call, and
// next is empty on the last page.
func (s *Service) List(ctx context.Context, owner string, limit int, cursor string) (page []*Dataset, next string, err error) {
	before := int64(math.MaxInt64)
	micros, id, _ := strings.Cut(cursor, "-")
	if cursor != "" {
		if before, err = strconv.ParseInt(micros, 10, 64); err != nil || !digest.MatchString(id) {
			return nil, "", ErrBadCursor
		}
	}
	page, err = store.All(ctx, s.db, scanDataset, selectDataset+`outline FROM datasets
		WHERE owner = $1 AND uploaded = TRUE AND (created_at, id) < ($2, $3)
		ORDER BY created_at DESC, id DESC LIMIT $4`, owner, before, id, limit+1)
	if len(page) > limit {
		page = page[:limit]
		next = strconv.FormatInt(page[limit-1].CreatedAt.UnixMicro(), 10) + "-" + page[limit-1].ID
	}
	return page, next, store.Classify(err)
}

// lock orders all changes to one owner's data sets and pins, on every node.
func lock(ctx context.Context, tx *store.Tx, owner string) error {
	return tx.Lock(ctx, "datasets/"+owner)
}

// write runs body in a transaction that holds the owner's lock.
func (s *Service) write(ctx context.Context, owner string, body func(*store.Tx) error) error {
	return s.db.Write(ctx, func(tx *store.Tx) error {
		if err := lock(ctx, tx, owner); err != nil {
			return err
		}
		return body(tx)
	})
}

// change runs a statement, and returns none if it changed no row.
func change(ctx context.Context, tx *store.Tx, none error, query string, args ...any) error {
	result, err := tx.ExecContext(ctx, query, args...)
	if err != nil {
		return err
	}
	if n, err := result.RowsAffected(); err != nil || n > 0 {
		return err
	}
	return none
}

// use is what a caller records of a data set, in the transaction that stores it
// or finds it stored. It may be nil.
type use func(tx *store.Tx, id string) error

// touch marks a data set as used, or returns ErrNotFound if it is gone or damaged.
// The caller holds the owner's lock.
func touch(ctx context.Context, tx *store.Tx, owner, id string, record use) error {
	err := change(ctx, tx, ErrNotFound, "UPDATE datasets SET used_at = now_us() WHERE owner = $1 AND id = $2 AND NOT damaged", owner, id)
	if err != nil || record == nil {
		return err
	}
	return record(tx, id)
}

// reuse is touch in a transaction of its own, and returns the data set.
func (s *Service) reuse(ctx context.Context, owner, id string, record use) (d *Dataset, err error) {
	err = s.write(ctx, owner, func(tx *store.Tx) error {
		if err := touch(ctx, tx, owner, id, record); err != nil {
			return err
		}
		d, err = find(ctx, tx, owner, id)
		return err
	})
	return d, err
}
