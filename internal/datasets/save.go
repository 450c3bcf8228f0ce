package datasets

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/store"
)

// A new blob is an orphan until its data set is committed, which must happen
// within putTime. If it does not, a sweep deletes the blob after twice that.
const putTime = 3 * time.Hour

// temp is a file in the service's temporary folder.
type temp struct{ *os.File }

func (s *Service) newTemp() (temp, error) {
	file, err := os.CreateTemp(s.tempDir, "")
	return temp{file}, store.Classify(err)
}

// discard removes the file, unless it was moved. The next start clears what it cannot.
func (t temp) discard() {
	t.Close()
	os.Remove(t.Name())
}

// pack writes matrices to a temporary file, as a blob.
func (s *Service) pack(ctx context.Context, matrices ...matrix.Matrix) (temp, error) {
	file, err := s.newTemp()
	if err != nil {
		return temp{}, err
	}
	if err := errors.Join(writeBlob(ctx, file.File, matrices), file.Close()); err != nil {
		file.discard()
		return temp{}, store.Classify(err)
	}
	return file, nil
}

// ensure returns the data set with the given id, and records a use of it. If the
// owner has none, it stores the blob and the summary that build makes.
func (s *Service) ensure(ctx context.Context, owner, id string, record use, build func() (temp, Summary, error)) (*Dataset, error) {
	end, err := s.turns.take(ctx, owner+"/"+id)
	if err != nil {
		return nil, err
	}
	defer end()
	if d, err := s.reuse(ctx, owner, id, record); !errors.Is(err, ErrNotFound) {
		return d, err
	}
	file, summary, err := build()
	if err != nil {
		return nil, err
	}
	defer file.discard()

	// No key is used twice, so deleting a data set cannot hit a later copy of it.
	key := id + "-" + strings.ToLower(rand.Text()[:12])
	if err := s.db.Write(ctx, func(tx *store.Tx) error { return orphan(ctx, tx, key, 2*putTime) }); err != nil {
		return nil, err
	}
	if err := s.config.Blobs.Put(ctx, key, file.Name()); err != nil {
		return nil, store.Classify(err)
	}
	var d *Dataset
	err = s.write(ctx, owner, func(tx *store.Tx) error {
		if err := insert(ctx, tx, owner, id, key, summary); err != nil {
			return err
		}
		if err := touch(ctx, tx, owner, id, record); err != nil {
			return err
		}
		d, err = find(ctx, tx, owner, id)
		return err
	})
	if errors.Is(err, store.ErrFull) { // only then is it certain that nothing was committed
		err = errors.Join(err, s.config.Blobs.Delete(ctx, key))
	}
	return d, err
}

// insert makes a blob a data set's. If the data set is there already, because it
// is damaged or another node was quicker, whichever blob is spare is an orphan.
func insert(ctx context.Context, tx *store.Tx, owner, id, key string, summary Summary) error {
	err := change(ctx, tx, errors.New("storing the matrix took too long"),
		"DELETE FROM dataset_orphans WHERE blob_key = $1 AND due_at > now_us() + $2", key, putTime.Microseconds())
	if err != nil {
		return err
	}
	switch old, err := find(ctx, tx, owner, id); {
	case errors.Is(err, ErrNotFound):
	case err != nil:
		return err
	case !old.damaged:
		return orphan(ctx, tx, key, 0)
	default: // jobs that mapped it in time may still be running
		if err := orphan(ctx, tx, old.blob, putTime); err != nil {
			return err
		}
	}
	outline, err := json.Marshal(summary.outline())
	if err != nil {
		return err
	}
	whole, err := json.Marshal(summary)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO datasets (owner, id, uploaded, created_at, used_at, blob_key, outline, summary)
		VALUES ($1, $2, FALSE, now_us(), now_us(), $3, $4, $5)
		ON CONFLICT (owner, id) DO UPDATE SET blob_key = $3, outline = $4, summary = $5, damaged = FALSE`, owner, id, key, outline, whole)
	return err
}

// orphan has a sweep delete a blob after the given time.
func orphan(ctx context.Context, tx *store.Tx, key string, after time.Duration) error {
	_, err := tx.ExecContext(ctx, "INSERT INTO dataset_orphans (blob_key, due_at) VALUES ($1, now_us() + $2)", key, after.Microseconds())
	return err
}
