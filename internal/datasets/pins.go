package datasets

import (
	"context"
	"database/sql"
	"errors"
	"reflect"
	"slices"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/store"
)

// Pin keeps the data sets that a job names, and those that its URLs will give,
// until Unpin. Call it in the transaction that stores the job. It reports a data
// set, an array or a column that does not exist.
func (s *Service) Pin(ctx context.Context, tx *store.Tx, owner, job string, sources []*Source) error {
	if !slices.ContainsFunc(sources, func(src *Source) bool { return src.Inline == nil }) {
		return nil
	}
	if err := lock(ctx, tx, owner); err != nil {
		return err
	}
	for _, src := range sources {
		slot := src.Dataset
		switch {
		case src.Inline != nil:
			continue
		case src.URL != "":
			slot = hashOf(src.URL, src.Hints)
		default:
			d, err := named(ctx, tx, owner, src)
			if err == nil {
				_, err = choose(d, src)
			}
			if err != nil {
				return fault.Under(src.Pointer, err)
			}
		}
		_, err := tx.ExecContext(ctx, "INSERT INTO dataset_pins (job, slot, owner, dataset) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
			job, slot, owner, sql.NullString{String: src.Dataset, Valid: src.Dataset != ""})
		if err != nil {
			return err
		}
	}
	return nil
}

// Unpin lets go of a job's data sets, whose retention then starts anew. Call it
// in the transaction that ends the job.
func (s *Service) Unpin(ctx context.Context, tx *store.Tx, job string) error {
	owners, err := store.All(ctx, tx, store.Column[string], "SELECT owner FROM dataset_pins WHERE job = $1 LIMIT 1", job)
	if err != nil || len(owners) == 0 {
		return err
	}
	if err := lock(ctx, tx, owners[0]); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "UPDATE datasets SET used_at = now_us() WHERE owner = $1 AND id IN (SELECT dataset FROM dataset_pins WHERE job = $2)", owners[0], job)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM dataset_pins WHERE job = $1", job)
	return err
}

// named returns the data set that a source names by its id.
func named(ctx context.Context, q store.Querier, owner string, src *Source) (*Dataset, error) {
	d, err := find(ctx, q, owner, src.Dataset)
	if errors.Is(err, ErrNotFound) {
		return nil, fault.At("/dataset", "%v; it may have been deleted or have expired, so upload the file again", err)
	} else if err != nil {
		return nil, err
	}
	if format := src.Hints.Format; format != "" && format != d.Format && format != d.Options.Format && (format != "tsv" || d.Format != "csv") {
		return nil, fault.At("/format", "the data set was read as %s; to have it read as %s, upload it with ?format=%[2]s", d.Format, format)
	}
	given, used := src.Hints, d.Options
	given.Format, used.Format = "", ""
	if given != (formats.Hints{}) && !reflect.DeepEqual(given, used) {
		return nil, fault.At("", "a data set is read once, when it is uploaded; give the reading options to POST /datasets")
	}
	return d, nil
}
