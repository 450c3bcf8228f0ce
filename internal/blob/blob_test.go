package blob_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/blob/blobtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, c blob.Config) blob.Store {
	t.Helper()
	store, err := blob.Open(t.Context(), c)
	must(t, err)
	return store
}

// put stores random bytes, and returns them.
func put(t *testing.T, store blob.Store, key string, size int) []byte {
	t.Helper()
	content := make([]byte, size)
	_, err := rand.NewChaCha8([32]byte{key[0]}).Read(content)
	must(t, err)
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, content, 0o600))
	must(t, store.Put(t.Context(), key, path))
	return content
}

func wantContent(t *testing.T, store blob.Store, key string, want []byte) {
	t.Helper()
	file, err := store.Open(t.Context(), key)
	must(t, err)
	defer file.Close()
	if got, err := io.ReadAll(file); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: read %d bytes that are not the %d stored (%v)", key, len(got), len(want), err)
	}
}

func wantFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	if got, err := fs.Glob(os.DirFS(dir), "*"); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s holds %q, want %q (%v)", dir, got, want, err)
	}
}

func TestNodesShareBlobs(t *testing.T) {
	for name, url := range map[string]string{
		"path": t.TempDir(), "file": "file:///" + strings.TrimPrefix(filepath.ToSlash(t.TempDir()), "/"), "s3": blobtest.S3(t),
	} {
		t.Run(name, func(t *testing.T) {
			writer, reader := open(t, blob.Config{URL: url, Dir: t.TempDir()}), open(t, blob.Config{URL: url, Dir: t.TempDir()})
			// The larger one goes to S3 in parts.
			for key, size := range map[string]int{"small": 100, "large": 17 << 20} {
				content := put(t, writer, key, size)
				wantContent(t, writer, key, content)
				wantContent(t, reader, key, content)
				must(t, reader.Delete(t.Context(), key))
				must(t, reader.Delete(t.Context(), key))
				writer.Evict(key)
				for _, node := range []blob.Store{writer, reader} {
					if _, err := node.Open(t.Context(), key); !errors.Is(err, fs.ErrNotExist) {
						t.Errorf("opening a deleted blob: %v", err)
					}
				}
			}
		})
	}
}

func TestFolderLeavesNoPartialFile(t *testing.T) {
	dir := t.TempDir()
	store, blobs := open(t, blob.Config{Dir: dir}), filepath.Join(dir, "blobs")
	put(t, store, "a", 10)
	if store.Put(t.Context(), "b", filepath.Join(dir, "missing")) == nil {
		t.Error("a missing file was stored")
	}
	wantFiles(t, blobs, "a")
	must(t, os.WriteFile(filepath.Join(blobs, "c.part"), nil, 0o600)) // as a crash leaves it
	must(t, store.Delete(t.Context(), "c"))
	wantFiles(t, blobs, "a")
}

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	config := blob.Config{URL: blobtest.S3(t), Dir: t.TempDir(), CacheBytes: 250}
	store, cache := open(t, config), filepath.Join(config.Dir, "cache")
	a, b := put(t, store, "a", 100), put(t, store, "b", 100)
	must(t, os.Chtimes(filepath.Join(cache, "a"), time.Time{}, time.Now().Add(-2*time.Hour)))
	must(t, os.Chtimes(filepath.Join(cache, "b"), time.Time{}, time.Now().Add(-time.Hour)))
	wantContent(t, store, "a", a)
	put(t, store, "c", 100)
	wantFiles(t, cache, "a", "c")
	wantContent(t, store, "b", b)

	wantContent(t, store, "huge", put(t, store, "huge", 1000))
	wantFiles(t, cache, "huge")
	must(t, os.WriteFile(filepath.Join(cache, "1.part"), nil, 0o600))
	open(t, config)
	wantFiles(t, cache)
}

func TestBadURLs(t *testing.T) {
	s3 := blobtest.S3(t)
	for url, want := range map[string]string{
		"gs://key:secret@bucket":                       "must be a path",
		"file://relative/path":                         "must be a path",
		"s3://key:secret%@bucket":                      "malformed",
		s3 + "&endpont=x":                              "endpont",
		strings.Replace(s3, "http://", "", 1):          "endpoint must be",
		strings.Replace(s3, "@matrices", "@absent", 1): "does not exist",
	} {
		_, err := blob.Open(t.Context(), blob.Config{URL: url, Dir: t.TempDir()})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %q and no secret", url, err, want)
		}
	}
}
