package datasets

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/testenv"
)

// postgres is started by the first test that needs it, and serves them all.
var postgres *testenv.Postgres

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.Cleanup(func(code int) {
		if postgres != nil {
			postgres.Close()
		}
		os.Exit(code)
	}))
}

func postgresURL(t *testing.T) string {
	if postgres == nil {
		var err error
		postgres, err = testenv.StartPostgres(testenv.Need(t, "POSTGRES"))
		must(t, err)
	}
	return postgres.URL(t)
}

const (
	ann   = "ann"
	table = "a,b,price\n1,2,30\n4,5,60\n"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFault(t *testing.T, err error, pointer, detail string) {
	t.Helper()
	if f, ok := errors.AsType[fault.Fields](err); !ok || f[0].Pointer != pointer || !strings.Contains(f[0].Detail, detail) {
		t.Errorf("got %v, want a fault at %q that says %q", err, pointer, detail)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting")
		}
	}
}

// node is a Service that, when its test ends, must hold no memory and no temporary file.
type node struct {
	*Service
	t     *testing.T
	blobs string
}

func newNode(t *testing.T, c Config) node { return joinNode(t, c, "", t.TempDir()) }

func joinNode(t *testing.T, c Config, databaseURL, blobURL string) node {
	t.Helper()
	var err error
	c.Dir = t.TempDir()
	c.DB, err = store.Open(t.Context(), store.Config{DataDir: c.Dir, DatabaseURL: databaseURL})
	must(t, err)
	c.Blobs, err = blob.Open(t.Context(), blob.Config{URL: blobURL, Dir: c.Dir})
	must(t, err)
	c.Fetch, err = fetch.New(fetch.Config{AllowHosts: []string{"127.0.0.1"}})
	must(t, err)
	s, err := New(c)
	must(t, err)
	t.Cleanup(func() {
		c.Fetch.Close()
		must(t, c.DB.Close())
		left, _ := os.ReadDir(s.tempDir)
		if used, _ := s.Memory(); used != 0 || len(left) > 0 || len(s.budget.shares) > 0 {
			t.Errorf("left behind: %d bytes of memory, %d matrices, %d files", used, len(s.budget.shares), len(left))
		}
	})
	return node{s, t, blobURL}
}

// eachCluster runs test on two nodes of PostgreSQL, and on one of SQLite given twice.
func eachCluster(t *testing.T, c Config, test func(t *testing.T, a, b node)) {
	t.Run("sqlite", func(t *testing.T) {
		n := newNode(t, c)
		test(t, n, n)
	})
	t.Run("postgres", func(t *testing.T) {
		url, blobs := postgresURL(t), t.TempDir()
		test(t, joinNode(t, c, url, blobs), joinNode(t, c, url, blobs))
	})
}

func (n node) tryUpload(owner, content string, o UploadOptions) (*Dataset, error) {
	r, err := n.Receive(strings.NewReader(content))
	if err != nil {
		return nil, err
	}
	defer r.Discard()
	return n.Upload(n.t.Context(), owner, r, o)
}

func (n node) upload(content string) *Dataset {
	n.t.Helper()
	d, err := n.tryUpload(ann, content, UploadOptions{})
	must(n.t, err)
	return d
}

func (n node) pin(job string, sources ...*Source) error {
	return n.db.Write(n.t.Context(), func(tx *store.Tx) error { return n.Pin(n.t.Context(), tx, ann, job, sources) })
}

func (n node) unpin(job string) error {
	return n.db.Write(n.t.Context(), func(tx *store.Tx) error { return n.Unpin(n.t.Context(), tx, job) })
}

func needs(bytes int64) func([]Array) (int64, error) {
	return func([]Array) (int64, error) { return bytes, nil }
}

// acquire holds the arrays until the test ends.
func (n node) acquire(job string, sources ...*Source) []Array {
	n.t.Helper()
	arrays, release, err := n.Acquire(n.t.Context(), ann, job, sources, needs(0))
	must(n.t, err)
	n.t.Cleanup(release)
	return arrays
}

// try acquires the sources and releases them at once.
func (n node) try(job string, sources ...*Source) error {
	_, release, err := n.Acquire(n.t.Context(), ann, job, sources, needs(0))
	if err == nil {
		release()
	}
	return err
}

func (n node) exec(query string) {
	n.t.Helper()
	must(n.t, n.db.Write(n.t.Context(), func(tx *store.Tx) error {
		_, err := tx.ExecContext(n.t.Context(), query)
		return err
	}))
}

func (n node) wantBlobs(want int) {
	n.t.Helper()
	if files, _ := filepath.Glob(filepath.Join(n.blobs, "*")); len(files) != want {
		n.t.Errorf("%d blobs, want %d", len(files), want)
	}
}

func (b *budget) waiting() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.queue)
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// random returns a matrix in which about the given share of entries is not zero.
func random(seed uint64, rows, cols int, share float64) *matrix.Dense {
	r, d := rand.New(rand.NewPCG(seed, 0)), matrix.NewDense(rows, cols)
	for i := range d.Data {
		if r.Float64() < share {
			d.Data[i] = r.NormFloat64()
		}
	}
	return d
}

func npy(t *testing.T, a matrix.Matrix) string {
	var file bytes.Buffer
	must(t, formats.WriteNPY(&file, a))
	return file.String()
}

func rowsOf(a matrix.Matrix) [][]float64 {
	rows, cols := a.Dims()
	all := make([][]float64, rows)
	for i := range all {
		all[i] = make([]float64, cols)
	}
	for j := range cols {
		c := a.Column(j)
		for k, v := range c.Value {
			all[c.Row(k)][j] = v
		}
	}
	return all
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %.300s, want %.300s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}
