package datasets

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/store"
)

// fetched returns the data set behind a source's URL, and pins it. A job sees one
// version of a URL: for all its sources, and again when it is resumed, by which
// time a signed link may have expired.
func (s *Service) fetched(ctx context.Context, owner, job string, src *Source) (*Dataset, error) {
	slot := hashOf(src.URL, src.Hints)
	const sound = selectDataset + "summary FROM datasets WHERE NOT damaged AND owner = $1 AND id = "
	d, err := scanDataset(s.db.QueryRowContext(ctx, sound+"(SELECT dataset FROM dataset_pins WHERE job = $2 AND slot = $3)", owner, job, slot))
	if !errors.Is(err, ErrNotFound) {
		return d, err
	}
	end, err := s.turns.take(ctx, owner+"/"+slot)
	if err != nil {
		return nil, err
	}
	defer end()

	var id, etag string
	err = s.db.QueryRowContext(ctx, "SELECT dataset, etag FROM dataset_origins WHERE owner = $1 AND slot = $2", owner, slot).Scan(&id, &etag)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return nil, store.Classify(err)
	}
	record := func(tx *store.Tx, id string) error {
		if _, err := tx.ExecContext(ctx, "UPDATE dataset_pins SET dataset = $1 WHERE job = $2 AND slot = $3", id, job, slot); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO dataset_origins (owner, slot, etag, dataset) VALUES ($1, $2, $3, $4)
			ON CONFLICT (owner, slot) DO UPDATE SET etag = $3, dataset = $4`, owner, slot, etag, id)
		return err
	}
	// A checksum that the URL has met before needs no request.
	current := src.SHA256 != "" && idOf(strings.ToLower(src.SHA256), src.Hints) == id
	for {
		if current {
			if d, err := s.reuse(ctx, owner, id, record); !errors.Is(err, ErrNotFound) {
				return d, err
			}
			etag = "" // the copy has gone meanwhile
		}
		var r *Received
		if r, etag, err = s.download(ctx, src.URL, etag); err != nil {
			return nil, err
		}
		if current = r == nil; !current {
			defer r.Discard()
			if err := checkSum(src.SHA256, r.sha256); err != nil {
				return nil, err
			}
			return s.ingest(ctx, owner, r, src.Hints, 0, record)
		}
	}
}

// download returns a URL's file and ETag, and no file if the given ETag still holds.
func (s *Service) download(ctx context.Context, url, etag string) (*Received, string, error) {
	file, err := s.newTemp()
	if err != nil {
		return nil, "", err
	}
	got, err := s.config.Fetch.Download(ctx, url, etag, file.File)
	zerolog.Ctx(ctx).Info().Err(err).Str("url", fetch.Redact(url)).Int64("bytes", got.Size).Bool("unchanged", got.Unchanged).Msg("fetch")
	if err != nil || got.Unchanged {
		file.discard()
		return nil, etag, fault.Under("/url", store.Classify(err))
	}
	return &Received{file, got.Size, got.SHA256}, got.ETag, nil
}
