package test

import (
	"cmp"
	"database/sql"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// testdata/format2 is the storage, in format 2, of a server killed while it ran one
// job and had two waiting. Every later release must go on from it, so never
// make it anew: add another folder for another format.
func TestOlderStorageIsUpgradedAndServes(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, newURL func(testing.TB) string) {
		dir, url := t.TempDir(), newURL(t)
		restoreStorage(t, filepath.Join("testdata", "format2", filepath.Base(t.Name())), dir, url)
		const forever = "2000000h"
		s := servertest.Run(t, &servertest.Process{DataDir: dir, Flags: []string{
			"--database-url", url, "--blob-url", filepath.Join(dir, "blobs"),
			"--lease", "2s", "--job-retention", forever, "--dataset-retention", forever,
		}})
		var list struct{ Jobs []servertest.Job }
		s.Expect(http.StatusOK, &list, http.MethodGet, "/jobs", nil)
		jobs := map[string]servertest.Job{}
		for _, job := range list.Jobs {
			jobs[job.Name] = s.Await(job.ID)
		}

		for _, name := range []string{"ended", "on a data set", "warm start"} {
			if r := jobs[name].Result; r == nil || math.Abs(r.X[0])+math.Abs(r.X[1])+math.Abs(r.X[2]-2) > 1e-6 {
				t.Fatalf("the job %q has the result %+v and the error %+v", name, r, jobs[name].Error)
			}
			(&history{t: t}).follow(s, jobs[name].ID, nil).expect("queued running succeeded done")
		}
		resumed := (&history{t: t}).follow(s, jobs["running"].ID, nil)
		resumed.expect("queued running queued running succeeded done")
		if first := resumed.points()[0]; first.Iteration == 0 {
			t.Error("the running job did not resume from its checkpoint")
		}

		const ended = `{"name":"ended","problem":{"type":"sparse_recovery","matrix":[[1,0,2],[0,1,1]],"observations":[4,2],"k":1}}`
		if r := s.Do(http.MethodPost, "/jobs", ended, "Idempotency-Key: first"); r.Header.Get("Location") != "/jobs/"+jobs["ended"].ID {
			t.Errorf("a repeated request gives %d: %s", r.Status, r.Body)
		}
		var own struct{ Secret string }
		if s.Expect(http.StatusOK, &own, http.MethodGet, "/webhook-secret", nil); own.Secret != countingSecret {
			t.Errorf("the webhook secret is now %s", own.Secret)
		}
		s.Solve(servertest.Tiny())
	})
}

func restoreStorage(t *testing.T, fixture, dir, url string) {
	dump, err := os.ReadFile(filepath.Join(fixture, "dump.sql"))
	if err != nil {
		t.Fatal(err)
	}
	driver := "pgx"
	if url == "" {
		driver = "sqlite"
	}
	db, err := sql.Open(driver, cmp.Or(url, filepath.Join(dir, "fracopt.db")))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(string(dump)); err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(filepath.Join(dir, "blobs"), os.DirFS(filepath.Join(fixture, "blobs"))); err != nil {
		t.Fatal(err)
	}
}
