package blob

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// cache keeps local copies of blobs, and drops the least recently used to stay
// within its bound. The newest stays even if it alone is larger. Dropping a file
// does not disturb those who have it open or mapped.
//
// Copies are not flushed, so one may be damaged after a power cut: a reader
// checks what it reads, and calls Evict.
type cache struct {
	dir   string
	bound int64
	mu    sync.Mutex // held while files are added and dropped
}

func openCache(dir string, bound int64) (*cache, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), partial) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	c := &cache{dir: dir, bound: bound}
	c.trim(0)
	return c, err
}

func (c *cache) open(key string) (*os.File, error) {
	path := filepath.Join(c.dir, key)
	_ = os.Chtimes(path, time.Time{}, time.Now()) // failing, it only ages the copy
	return os.Open(path)
}

// fill copies a blob into the cache and opens it.
func (c *cache) fill(key string, src io.Reader) (*os.File, error) {
	dst, err := os.CreateTemp(c.dir, "*"+partial)
	if err != nil {
		return nil, err
	}
	defer os.Remove(dst.Name())
	_, err = io.Copy(dst, src)
	if err := errors.Join(err, dst.Close()); err != nil {
		return nil, err
	}
	return c.adopt(key, dst.Name())
}

// adopt moves a file into the cache and opens it.
func (c *cache) adopt(key, path string) (*os.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if file, err := c.open(key); err == nil {
		return file, nil
	}
	c.trim(info.Size())
	if err := os.Rename(path, filepath.Join(c.dir, key)); err != nil {
		return nil, err
	}
	return c.open(key)
}

// Evict implements Store. A copy that cannot be removed now goes in a later trim.
func (c *cache) Evict(key string) { _ = os.Remove(filepath.Join(c.dir, key)) }

// trim makes room for the given number of bytes.
func (c *cache) trim(room int64) {
	entries, _ := os.ReadDir(c.dir) // what it did read is still worth trimming
	var copies []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && !strings.HasSuffix(info.Name(), partial) {
			copies = append(copies, info)
		}
	}
	slices.SortFunc(copies, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range copies {
		if room += info.Size(); room > c.bound {
			c.Evict(info.Name())
		}
	}
}
