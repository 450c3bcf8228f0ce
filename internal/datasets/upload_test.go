package datasets

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/store"
)

func sum(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }

func TestUploadIsStoredOncePerOwner(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		first, err := a.tryUpload(ann, table, UploadOptions{Name: "houses\x00.csv", SHA256: strings.ToUpper(sum(table))})
		must(t, err)
		wantEqual(t, "id", first.ID, sum(table))
		wantEqual(t, "arrays", first.Arrays, []ArrayInfo{{
			Name: "A", Shape: [2]int{2, 3}, NNZ: 6, MemoryBytes: 48, FrobeniusNorm: new(math.Sqrt(4546)),
			ColumnNames: []string{"a", "b", "price"}, Preview: [][]float64{{1, 2, 30}, {4, 5, 60}},
		}})
		again := b.upload(table)
		again.UsedAt = first.UsedAt
		wantEqual(t, "the second upload", again, first)
		a.wantBlobs(1)

		_, err = b.Get(t.Context(), "bob", first.ID)
		wantError(t, err, ErrNotFound)
		wantError(t, b.Delete(t.Context(), "bob", first.ID), ErrNotFound)
		_, _, err = b.Acquire(t.Context(), "bob", "job", []*Source{{Dataset: first.ID}}, needs(0))
		wantFault(t, err, "/dataset", "no such data set")
		_, err = b.tryUpload("bob", table, UploadOptions{})
		must(t, err)
		must(t, b.Delete(t.Context(), "bob", first.ID))
		must(t, b.try("job", &Source{Dataset: first.ID}))

		hinted, err := a.tryUpload(ann, table, UploadOptions{Hints: formats.Hints{IndexColumn: new(true)}})
		must(t, err)
		wantEqual(t, "shape with hints", hinted.Arrays[0].Shape, [2]int{2, 2})
		a.wantBlobs(2)
	})
}

func TestSimultaneousUploadsLeaveOneBlob(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		var all sync.WaitGroup
		for _, n := range []node{a, b, a, b, a, b} {
			all.Go(func() {
				if _, err := n.tryUpload(ann, table, UploadOptions{}); err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
		must(t, a.Sweep(t.Context()))
		a.wantBlobs(1)
		must(t, b.try("job", &Source{Dataset: sum(table)}))
	})
}

func TestListPages(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		var want, got []string
		for i := range 5 {
			want = append([]string{a.upload(fmt.Sprintf("x,y\n%d,1\n2,3\n", i)).ID}, want...)
		}
		must(t, a.Stash(t.Context(), ann, []*Source{{Inline: random(1, 512, 256, 1)}}))
		for cursor, pages := "", 0; pages == 0 || cursor != ""; pages++ {
			page, next, err := b.List(t.Context(), ann, 2, cursor)
			must(t, err)
			for _, d := range page {
				got = append(got, d.ID)
				wantEqual(t, "preview in a list", d.Arrays[0].Preview, nil)
			}
			cursor = next
		}
		wantEqual(t, "ids", got, want)
		page, _, err := b.List(t.Context(), "bob", 2, "")
		must(t, err)
		wantEqual(t, "another owner's", len(page), 0)
		_, _, err = b.List(t.Context(), ann, 2, "1-\x00")
		wantError(t, err, ErrBadCursor)
	})
}

func TestMostlyZerosAreStoredSparse(t *testing.T) {
	n := newNode(t, Config{})
	for share, sparse := range map[float64]bool{0: true, 0.02: true, 0.25: false, 1: false} {
		want := random(1, 500, 300, share)
		d := n.upload(npy(t, want))
		got := n.acquire("job", &Source{Dataset: d.ID})[0].Matrix
		_, isCSC := got.(*matrix.CSC)
		wantEqual(t, "sparse", []bool{d.Arrays[0].Sparse, isCSC}, []bool{sparse, sparse})
		wantEqual(t, "entries", rowsOf(got), rowsOf(want))
		wantEqual(t, "last row of the preview", d.Arrays[0].Preview[9:], [][]float64{rowsOf(want)[9][:10]})
	}
}

func TestNormOfExtremeEntries(t *testing.T) {
	for _, scale := range []float64{1e-300, 1e-160, 1, 1e300} {
		if norm := frobeniusNorm(matrix.FromRows([][]float64{{3 * scale, 4 * scale}})); math.Abs(*norm/scale-5) > 1e-14 {
			t.Errorf("at scale %g the norm is %g", scale, *norm)
		}
	}
	wantEqual(t, "a norm out of range", frobeniusNorm(matrix.FromRows([][]float64{{1.5e308, 1.5e308}})), nil)
}

func TestRefusedUploadsLeaveNothing(t *testing.T) {
	n := newNode(t, Config{MaxUploadBytes: 4 << 20, MemoryBudget: 1 << 20})
	_, err := n.tryUpload(ann, strings.Repeat("1\n", 2<<20+1), UploadOptions{})
	wantError(t, err, ErrTooLarge)
	_, err = n.tryUpload(ann, table, UploadOptions{SHA256: sum("other")})
	wantFault(t, err, "/sha256", sum(table))
	_, err = n.tryUpload(ann, npy(t, random(1, 500, 500, 1)), UploadOptions{})
	wantFault(t, err, "", "memory")
	n.wantBlobs(0)
}

func TestUploadWaitsForMemory(t *testing.T) {
	n := newNode(t, Config{MemoryBudget: 16 << 20})
	file := npy(t, random(1, 500, 500, 1))
	_, release, err := n.Acquire(t.Context(), ann, "job", nil, needs(15<<20))
	must(t, err)

	n.patience = time.Millisecond
	_, err = n.tryUpload(ann, file, UploadOptions{})
	wantError(t, err, ErrBusy)

	n.patience = time.Minute
	done := make(chan error)
	go func() {
		_, err := n.tryUpload(ann, file, UploadOptions{})
		done <- err
	}()
	eventually(t, func() bool { return n.budget.waiting() == 1 })
	release()
	must(t, <-done)
}

// failingPut stores a blob and then reports an error, as a lost answer does.
type failingPut struct {
	blob.Store
	err error
}

func (f failingPut) Put(ctx context.Context, key, path string) error {
	return errors.Join(f.Store.Put(ctx, key, path), f.err)
}

func TestFailedPutDamagesNothing(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, _ node) {
		kept, sound := a.upload("1,2\n3,4\n"), a.config.Blobs
		a.config.Blobs = failingPut{sound, syscall.ENOSPC}
		_, err := a.tryUpload(ann, table, UploadOptions{})
		wantError(t, err, store.ErrFull)
		_, err = a.Get(t.Context(), ann, sum(table))
		wantError(t, err, ErrNotFound)

		must(t, a.Sweep(t.Context()))
		a.wantBlobs(2) // for all that a sweep knows, it is still being stored
		a.exec("UPDATE dataset_orphans SET due_at = now_us()")
		must(t, a.Sweep(t.Context()))
		a.wantBlobs(1)

		a.config.Blobs = sound
		must(t, a.try("job", &Source{Dataset: kept.ID}, &Source{Dataset: a.upload(table).ID}))
	})
}

func TestStash(t *testing.T) {
	n := newNode(t, Config{})
	dense, sparse := random(1, 512, 256, 1), matrix.Compact(random(2, 1000, 1000, 0.1))
	names := make([]string, 256)
	names[7] = "seven"
	sources := []*Source{
		{Inline: random(3, 5, 5, 1)}, {Inline: sparse}, {Inline: dense},
		{Inline: dense, ColumnNames: names, Columns: []Column{{Name: "seven"}}, Transpose: true},
	}
	before := n.acquire("job", sources...)
	must(t, n.Stash(t.Context(), ann, sources))
	must(t, n.pin("job", sources...))
	n.wantBlobs(2)
	for i, after := range n.acquire("job", sources...) {
		wantEqual(t, "left inline", sources[i].Inline != nil, i == 0)
		wantEqual(t, "entries", rowsOf(after.Matrix), rowsOf(before[i].Matrix))
	}
}
