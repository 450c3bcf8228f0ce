package blob

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// partial ends the name of a file that is still being written.
const partial = ".part"

// folder keeps each blob as a file of one directory.
type folder string

func openFolder(dir string) (Store, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	return folder(dir), nil
}

func (f folder) path(key string) string { return filepath.Join(string(f), key) }

// Put cannot interrupt the disk. If ctx ends first, the work goes on unwatched.
func (f folder) Put(ctx context.Context, key, path string) error {
	done := make(chan error, 1)
	go func() { done <- f.put(key, path) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// put gives the blob its name only once its bytes are on the disk.
func (f folder) put(key, path string) error {
	staged := f.path(key) + partial
	defer os.Remove(staged)
	if os.Rename(path, staged) != nil { // the folder is on another file system
		if err := copyFile(staged, path); err != nil {
			return err
		}
	}
	if err := flush(staged, os.O_RDWR); err != nil {
		return err
	}
	if err := os.Rename(staged, f.path(key)); err != nil {
		return err
	}
	if runtime.GOOS == "windows" { // it cannot flush a directory
		return nil
	}
	return flush(string(f), os.O_RDONLY)
}

func (f folder) Open(_ context.Context, key string) (*os.File, error) { return os.Open(f.path(key)) }

func (f folder) Delete(_ context.Context, key string) error {
	for _, path := range []string{f.path(key) + partial, f.path(key)} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (folder) Evict(string) {}

func copyFile(to, from string) error {
	src, err := os.Open(from)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = io.Copy(dst, src)
	return errors.Join(err, dst.Close())
}

func flush(path string, flag int) error {
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
