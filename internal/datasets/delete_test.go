package datasets

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/blob/blobtest"
)

func TestPinsKeepADataset(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		src := &Source{Pointer: "/problem/matrix", Dataset: a.upload(table).ID}
		must(t, a.pin("one", src, src))
		must(t, b.pin("two", src))
		for _, job := range []string{"one", "two"} {
			wantError(t, b.Delete(t.Context(), ann, src.Dataset), ErrInUse)
			must(t, a.unpin(job))
		}
		must(t, a.unpin("two"))
		must(t, b.Delete(t.Context(), ann, src.Dataset))
		a.wantBlobs(0)
		wantFault(t, a.pin("three", src), "/problem/matrix/dataset", "no such data set")
	})
}

func TestEitherThePinOrTheDeleteWins(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		for i := range 25 {
			job, src := strconv.Itoa(i), &Source{Dataset: a.upload(table).ID}
			var pinned, deleted error
			var both sync.WaitGroup
			both.Go(func() { pinned = a.pin(job, src) })
			both.Go(func() { deleted = b.Delete(t.Context(), ann, src.Dataset) })
			both.Wait()
			if pinned == nil {
				wantError(t, deleted, ErrInUse)
				must(t, errors.Join(b.try(job, src), b.unpin(job)))
			} else {
				wantFault(t, pinned, "/dataset", "no such data set")
				must(t, deleted)
			}
		}
	})
}

func TestDeleteReachesEveryNodesCache(t *testing.T) {
	url, bucket := postgresURL(t), blobtest.S3(t)
	a, b := joinNode(t, Config{}, url, bucket), joinNode(t, Config{}, url, bucket)
	d := a.upload(table)
	must(t, b.try("job", &Source{Dataset: d.ID}))
	cached := func() bool {
		_, err := os.Stat(filepath.Join(b.config.Dir, "cache", d.blob))
		return err == nil
	}
	wantEqual(t, "cached", cached(), true)
	must(t, a.Delete(t.Context(), ann, d.ID))
	eventually(t, func() bool { return !cached() })
}

func TestRetention(t *testing.T) {
	eachCluster(t, Config{Retention: 72 * time.Hour}, func(t *testing.T, a, b node) {
		idle, busy, inline := a.upload(table).ID, &Source{Dataset: a.upload("1,2\n3,4\n").ID}, &Source{Inline: random(1, 512, 256, 1)}
		must(t, a.Stash(t.Context(), ann, []*Source{inline}))
		must(t, a.pin("job", busy))
		must(t, os.WriteFile(filepath.Join(a.blobs, "someone else's"), nil, 0o600))
		after := func(age time.Duration, want ...string) {
			t.Helper()
			a.exec("UPDATE datasets SET used_at = used_at - " + strconv.FormatInt(age.Microseconds(), 10))
			must(t, b.Sweep(t.Context()))
			a.wantBlobs(len(want) + 1)
			for _, id := range want {
				must(t, a.try("probe", &Source{Dataset: id}))
			}
		}
		after(23*time.Hour, idle, busy.Dataset, inline.Dataset)
		after(2*time.Hour, idle, busy.Dataset)
		after(48*time.Hour, busy.Dataset)
		must(t, a.unpin("job"))
		after(71*time.Hour, busy.Dataset)
		b.config.Retention = 0
		after(1000*time.Hour, busy.Dataset)
		b.config.Retention = time.Hour
		after(0)
	})
}
