package datasets

import (
	"context"
	"errors"
	"time"

	"github.com/fracopt/fracopt/internal/store"
)

// scratchRetention is the longest that a fetched file or an inline matrix
// outlives its last job.
const scratchRetention = 24 * time.Hour

const purgedTopic = "purged"

const unpinned = "NOT EXISTS (SELECT 1 FROM dataset_pins p WHERE p.owner = datasets.owner AND p.dataset = datasets.id)"

// Delete removes a data set, unless a job needs it.
func (s *Service) Delete(ctx context.Context, owner, id string) error {
	var d *Dataset
	err := s.write(ctx, owner, func(tx *store.Tx) (err error) {
		if d, err = find(ctx, tx, owner, id); err != nil {
			return err
		}
		if err := change(ctx, tx, ErrInUse, "DELETE FROM datasets WHERE owner = $1 AND id = $2 AND "+unpinned, owner, id); err != nil {
			return err
		}
		return orphan(ctx, tx, d.blob, 0)
	})
	if err != nil {
		return err
	}
	if err := s.purge(ctx, d.blob); err != nil {
		s.config.Log.Warn().Err(err).Str("dataset", id).Msg("left a blob for the next sweep")
	}
	return nil
}

// Retention returns Config.Retention, by which a caller can pace Sweep.
func (s *Service) Retention() time.Duration { return s.config.Retention }

// Sweep deletes the data sets whose retention has run out, and the blobs that a
// crash left behind. Any number of nodes may sweep at once. It deletes no blob
// that this database did not record, so a bucket may hold other things too.
func (s *Service) Sweep(ctx context.Context) error {
	keep := s.config.Retention
	var errs []error
	if keep > 0 {
		errs = append(errs, s.expire(ctx, true, keep))
	}
	if keep <= 0 || keep > scratchRetention {
		keep = scratchRetention
	}
	errs = append(errs, s.expire(ctx, false, keep))
	keys, err := store.All(ctx, s.db, store.Column[string], "SELECT blob_key FROM dataset_orphans WHERE due_at <= now_us()")
	for _, key := range keys {
		if ctx.Err() == nil {
			errs = append(errs, s.purge(ctx, key))
		}
	}
	return errors.Join(append(errs, err)...)
}

// expire makes orphans of the blobs of the data sets that have long been unused.
func (s *Service) expire(ctx context.Context, uploaded bool, keep time.Duration) error {
	const expired = "uploaded = $1 AND used_at < now_us() - $2 AND " + unpinned
	owners, err := store.All(ctx, s.db, store.Column[string], "SELECT DISTINCT owner FROM datasets WHERE "+expired, uploaded, keep.Microseconds())
	for _, owner := range owners {
		err = errors.Join(err, s.write(ctx, owner, func(tx *store.Tx) error {
			keys, err := store.All(ctx, tx, store.Column[string],
				"DELETE FROM datasets WHERE "+expired+" AND owner = $3 RETURNING blob_key", uploaded, keep.Microseconds(), owner)
			for i := 0; err == nil && i < len(keys); i++ {
				err = orphan(ctx, tx, keys[i], 0)
			}
			return err
		}))
	}
	return err
}

// purge deletes an orphan, and only then its record and the other nodes' copies.
func (s *Service) purge(ctx context.Context, key string) error {
	if err := s.config.Blobs.Delete(ctx, key); err != nil {
		return err
	}
	return s.db.WriteLazily(ctx, func(tx *store.Tx) error {
		tx.Signal(purgedTopic, key)
		_, err := tx.ExecContext(ctx, "DELETE FROM dataset_orphans WHERE blob_key = $1", key)
		return err
	})
}
