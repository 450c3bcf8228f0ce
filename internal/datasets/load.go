package datasets

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/edsrzf/mmap-go"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/store"
)

// choice is what a source means in its data set. For an inline matrix it holds
// only the source.
type choice struct {
	source  *Source
	dataset *Dataset
	array   int      // a position in dataset.Arrays
	labels  int      // that of its LIBSVM labels, or −1
	names   []string // of all the array's columns
	columns []int    // nil means all
}

func choose(d *Dataset, src *Source) (*choice, error) {
	if err := checkSum(src.SHA256, d.SHA256); err != nil {
		return nil, err
	}
	i, err := d.pick(src.Variable)
	if err != nil {
		return nil, err
	}
	info := d.Arrays[i]
	c := &choice{source: src, dataset: d, array: i, labels: -1, names: info.ColumnNames}
	if src.ColumnNames != nil {
		c.names = src.ColumnNames
	}
	if d.Format == formats.LIBSVM && info.Name == formats.Features && !src.Transpose {
		c.labels = slices.IndexFunc(d.Arrays, func(a ArrayInfo) bool { return a.Name == formats.Labels })
	}
	c.columns, err = findColumns(c.names, info.Shape[1], src.Columns)
	return c, err
}

// key names a matrix that jobs share: an array as it is stored or, if the source
// says so, the transpose of its chosen columns.
func (c *choice) key(array int) string {
	key := fmt.Sprintf("%s/%d", c.dataset.blob, array)
	if c.source.Transpose {
		key += fmt.Sprintf("/%x", sha256.Sum256(fmt.Append(nil, c.columns)))
	}
	return key
}

// count adds the memory of the choice's matrices to n.
func (c *choice) count(n *need) {
	var rows, cols int
	if a := c.source.Inline; a != nil {
		rows, cols = a.Dims()
		n.private += sizeOf(a)
	} else {
		info := c.dataset.Arrays[c.array]
		rows, cols = info.Shape[0], info.Shape[1]
		bytes := info.MemoryBytes
		if c.source.Transpose && info.Sparse {
			bytes += 8 * int64(rows)
		}
		n.shared[c.key(c.array)] = bytes
		if c.labels >= 0 {
			n.shared[c.key(c.labels)] = c.dataset.Arrays[c.labels].MemoryBytes
		}
	}
	// Any matrix may be copied as a vector, or have a column taken out of it.
	n.private += 8 * int64(rows+cols)
}

// load returns a choice's array, from the copies that the claim shares.
func (s *Service) load(ctx context.Context, held *claim, owner string, c *choice) (Array, error) {
	if c.dataset == nil {
		return c.source.inlineArray()
	}
	get := func(array int) (matrix.Matrix, error) {
		return held.shares[c.key(array)].get(ctx, func() (matrix.Matrix, func(), error) {
			a, unmap, err := s.open(ctx, owner, c.dataset, array)
			if err != nil || !c.source.Transpose {
				return a, unmap, err
			}
			a, err = transpose(ctx, Array{Matrix: a}.choose(c.columns).Matrix, unmap)
			return a, nil, err
		})
	}
	a, err := get(c.array)
	if err != nil || c.source.Transpose {
		return Array{Matrix: a}, err
	}
	array := Array{Matrix: a, ColumnNames: c.names}
	if c.labels >= 0 {
		labels, err := get(c.labels)
		if err != nil {
			return Array{}, err
		}
		array.Labels, _ = matrix.Vector(labels)
	}
	return array.choose(c.columns), nil
}

// transpose copies a matrix and then unmaps it. If ctx ends first, that goes on
// in the background.
func transpose(ctx context.Context, a matrix.Matrix, unmap func()) (matrix.Matrix, error) {
	done := make(chan matrix.Matrix, 1)
	go func() {
		t := matrix.Transpose(a)
		unmap()
		done <- t
	}()
	select {
	case t := <-done:
		return t, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// open maps one array of a data set. If the blob is lost or damaged, it has the
// next upload or fetch of the same file replace it.
func (s *Service) open(ctx context.Context, owner string, d *Dataset, array int) (a matrix.Matrix, unmap func(), err error) {
	a, unmap, err = s.mapBlob(ctx, d.blob, array)
	if errors.Is(err, errDamaged) { // it may be this node's copy alone
		s.config.Blobs.Evict(d.blob)
		a, unmap, err = s.mapBlob(ctx, d.blob, array)
	}
	if !errors.Is(err, errDamaged) && !errors.Is(err, fs.ErrNotExist) {
		return a, unmap, store.Classify(err)
	}
	zerolog.Ctx(ctx).Error().Err(err).Str("dataset", d.ID).Str("blob", d.blob).Msg("a stored matrix is lost")
	err = s.write(ctx, owner, func(tx *store.Tx) error {
		_, err := tx.ExecContext(ctx, "UPDATE datasets SET damaged = TRUE WHERE owner = $1 AND id = $2 AND blob_key = $3", owner, d.ID, d.blob)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return nil, nil, fault.At("", "the server's copy of this matrix is lost or damaged; upload or send it again, and it will be replaced")
}

func (s *Service) mapBlob(ctx context.Context, key string, array int) (matrix.Matrix, func(), error) {
	file, err := s.config.Blobs.Open(ctx, key)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() == 0 {
		return nil, nil, fmt.Errorf("%w: it is empty", errDamaged)
	}
	region, err := mmap.Map(file, mmap.RDONLY, 0)
	if err != nil {
		return nil, nil, err
	}
	unmap := func() { _ = region.Unmap() } // it fails only for an address that is not mapped
	a, err := readBlob(ctx, region, array)
	if err != nil {
		unmap()
		return nil, nil, err
	}
	return a, unmap, nil
}
