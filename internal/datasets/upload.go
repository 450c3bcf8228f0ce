package datasets

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/store"
)

// stashBytes is the size from which an inline matrix is stored as a data set.
// A smaller one costs less in its job's row than a blob's flushes do.
const stashBytes = 1 << 20

// Received is a file on this node's disk that has not been read yet.
type Received struct {
	file   temp
	size   int64
	sha256 string
}

// Discard removes the file.
func (r *Received) Discard() { r.file.discard() }

// CheckSize returns ErrTooLarge for a file that Receive would refuse.
func (s *Service) CheckSize(bytes int64) error {
	if limit := s.config.MaxUploadBytes; bytes > limit {
		return fmt.Errorf("%w: the limit is %s (--max-upload-size)", ErrTooLarge, humanize.IBytes(uint64(limit)))
	}
	return nil
}

// CheckExpansion returns ErrTooLarge for a body whose encoding, undone so far,
// marks it as a decompression bomb. It is not to fill the disk before it is read.
func (s *Service) CheckExpansion(encoded, decoded int64) error {
	if limit := s.config.Limits.MaxExpansion; decoded > 64<<20 && decoded/limit > encoded {
		return fmt.Errorf("%w: its Content-Encoding expands it more than %d-fold; send the compressed file as it is, without that header", ErrTooLarge, limit)
	}
	return nil
}

// Receive streams a file to disk, for Upload. The caller must Discard it.
// An error of body is returned as it is.
func (s *Service) Receive(body io.Reader) (*Received, error) {
	file, err := s.newTemp()
	if err != nil {
		return nil, err
	}
	hash := sha256.New()
	size, err := io.CopyBuffer(io.MultiWriter(classified{file}, hash), io.LimitReader(body, s.config.MaxUploadBytes+1), make([]byte, 256<<10))
	if err == nil {
		err = s.CheckSize(size)
	}
	if err != nil {
		file.discard()
		return nil, err
	}
	return &Received{file, size, hex.EncodeToString(hash.Sum(nil))}, nil
}

// classified marks a Writer's errors, where a copy would mix them with its Reader's.
type classified struct{ io.Writer }

func (c classified) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	return n, store.Classify(err)
}

// UploadOptions are what a user may say about a file.
type UploadOptions struct {
	// Name is a label, such as the file's name.
	Name string
	// SHA256 is the checksum that the file must have.
	SHA256 string
	Hints  formats.Hints
}

// Upload reads and stores a file, unless the owner has it already.
func (s *Service) Upload(ctx context.Context, owner string, r *Received, o UploadOptions) (*Dataset, error) {
	if err := checkSum(o.SHA256, r.sha256); err != nil {
		return nil, err
	}
	return s.ingest(ctx, owner, r, o.Hints, s.patience, func(tx *store.Tx, id string) error {
		_, err := tx.ExecContext(ctx, `UPDATE datasets SET
			name = CASE WHEN $3 THEN $4 ELSE name END,
			created_at = CASE WHEN uploaded THEN created_at ELSE used_at END,
			uploaded = TRUE WHERE owner = $1 AND id = $2`, owner, id, o.Name != "", []byte(o.Name))
		return err
	})
}

// ingest reads and stores a file. It waits for memory as long as patience says
// or, if that is 0, as long as it takes.
func (s *Service) ingest(ctx context.Context, owner string, r *Received, hints formats.Hints, patience time.Duration, record use) (*Dataset, error) {
	return s.ensure(ctx, owner, idOf(r.sha256, hints), record, func() (temp, Summary, error) {
		file, summary, err := s.convert(ctx, r.file.Name(), hints, patience)
		r.Discard() // the blob may need its room
		summary.Bytes, summary.SHA256, summary.Options = r.size, r.sha256, hints
		return file, summary, err
	})
}

func idOf(sha256 string, hints formats.Hints) string {
	if hints == (formats.Hints{}) {
		return sha256
	}
	return hashOf(sha256, hints)
}

// hashOf names a file, given by its checksum or its URL, as read with hints.
func hashOf(file string, hints formats.Hints) string {
	options, _ := json.Marshal(hints) // its fields cannot fail
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s\x00%s", options, file)))
}

func checkSum(want, got string) error {
	if want != "" && !strings.EqualFold(want, got) {
		return fault.At("/sha256", "the file's SHA-256 is %s, not the one given; it has changed or was cut short", got)
	}
	return nil
}

// Stash stores the large inline matrices among sources as data sets, and changes
// those sources to refer to them. Pin them soon afterwards.
func (s *Service) Stash(ctx context.Context, owner string, sources []*Source) error {
	for _, src := range sources {
		if src.Inline == nil || sizeOf(src.Inline) < stashBytes {
			continue
		}
		d, err := s.stash(ctx, owner, src.Inline)
		if err != nil {
			return err
		}
		src.Inline, src.Dataset = nil, d.ID
	}
	return nil
}

func (s *Service) stash(ctx context.Context, owner string, a matrix.Matrix) (*Dataset, error) {
	rows, cols := a.Dims()
	hash := sha256.New()
	fmt.Fprintf(hash, "inline %d %d %d\x00", rows, cols, a.Stored())
	if err := writeMatrix(ctx, hash, a); err != nil {
		return nil, err
	}
	id := hex.EncodeToString(hash.Sum(nil))
	return s.ensure(ctx, owner, id, nil, func() (temp, Summary, error) {
		file, err := s.pack(ctx, a)
		return file, Summary{
			Format: "json", Bytes: sizeOf(a), SHA256: id, Default: "A", Warnings: []fault.Warning{},
			Arrays: []ArrayInfo{describe(formats.Array{Name: "A", Matrix: a}, matrix.NonZeros(a))},
		}, err
	})
}
