// Package blob keeps immutable files in a folder or an S3 bucket, and hands
// them out as local files that can be mapped into memory.
package blob

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// DefaultCacheBytes is the default of Config.CacheBytes.
const DefaultCacheBytes = 10 << 30

// Store is safe for concurrent use, also by several nodes. A key is a plain file
// name, and is never used again for other contents.
type Store interface {
	// Put durably stores the file at path, whole or not at all; after an error it
	// may be either. It may move the file, and the caller removes what is left.
	Put(ctx context.Context, key, path string) error
	// Open returns a blob for reading, or an error that matches fs.ErrNotExist.
	Open(ctx context.Context, key string) (*os.File, error)
	// Delete removes a blob and what an interrupted Put left of it, if anything.
	Delete(ctx context.Context, key string) error
	// Evict drops any local copy, so that the next Open reads the original.
	Evict(key string)
}

// Config says where the blobs are.
type Config struct {
	// URL is a folder, as a path or a file:// URL, or else
	// s3://bucket/prefix?endpoint=http://host:port&region=name, where all but the
	// bucket is optional. If empty, it is the folder "blobs" in Dir.
	URL string
	// Dir is this node's own data directory.
	Dir string
	// CacheBytes bounds this node's copies of a bucket's blobs.
	CacheBytes int64
}

// Open returns the Store that c names, and fails if that cannot be reached.
func Open(ctx context.Context, c Config) (Store, error) {
	if !strings.Contains(c.URL, "://") {
		return openFolder(cmp.Or(c.URL, filepath.Join(c.Dir, "blobs")))
	}
	u, err := url.Parse(c.URL)
	switch {
	case err != nil: // its text would quote the URL, secret key and all
		return nil, errors.New("the blob URL is malformed; percent-encode any special characters in it")
	case u.Scheme == "file" && (u.Host == "" || u.Host == "localhost"):
		if drive := strings.TrimPrefix(u.Path, "/"); filepath.VolumeName(drive) != "" {
			u.Path = drive
		}
		return openFolder(filepath.FromSlash(u.Path))
	case u.Scheme == "s3":
		local, err := openCache(filepath.Join(c.Dir, "cache"), cmp.Or(c.CacheBytes, DefaultCacheBytes))
		if err != nil {
			return nil, err
		}
		return openBucket(ctx, u, local)
	}
	return nil, errors.New("the blob URL must be a path, file:///path or s3://bucket")
}
