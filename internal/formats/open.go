package formats

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats/internal/csv"
	"github.com/fracopt/fracopt/internal/formats/internal/libsvm"
	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/mat"
	"github.com/fracopt/fracopt/internal/formats/internal/mtx"
	"github.com/fracopt/fracopt/internal/formats/internal/npy"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// Open reads the whole file at path, in one pass and on one thread. What is wrong
// with the file comes back as fault.Fields with an empty pointer, and a bad hint
// with the pointer "/name". Any other error is the context's, a hook's or the disk's.
func Open(ctx context.Context, path string, o Options) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return Read(ctx, file, info.Size(), o)
}

// Read is Open for the size bytes of r.
func Read(ctx context.Context, r io.ReaderAt, size int64, o Options) (*File, error) {
	if err := o.Hints.Check(); err != nil {
		return nil, err
	}
	l := load.New(ctx, o)
	format, err := read(l, l.Plain(r, size), 0)
	if err != nil {
		return nil, err
	}
	file := &File{Format: format, Arrays: l.Arrays, Warnings: l.Warnings}
	if len(l.Candidates) == 1 {
		file.Default = l.Candidates[0]
	}
	if err := file.noteRefusals(); err != nil {
		return nil, err
	}
	return file, nil
}

// noteRefusals warns of the refused arrays, and fails if there is no other.
func (f *File) noteRefusals() error {
	var reasons []string
	for _, a := range f.Arrays {
		if a.Refusal != "" {
			reasons = append(reasons, load.Quote(a.Name)+": "+a.Refusal)
		}
	}
	summary := strings.Join(reasons[:min(len(reasons), 10)], ". ")
	if len(reasons) > 10 {
		summary += fmt.Sprintf(". And %d more", len(reasons)-10)
	}
	switch {
	case len(f.Arrays) == 0:
		return load.Fail("the file holds no arrays")
	case len(f.Arrays) == 1 && len(reasons) == 1:
		return load.Fail("%s", strings.TrimPrefix(summary, load.Quote(load.Unnamed)+": "))
	case len(reasons) == len(f.Arrays):
		return load.Fail("the file holds no matrix that can be used. %s", summary)
	case len(reasons) > 0:
		f.Warnings = append(f.Warnings, fault.Warn("unusable_arrays", "left out %s. %s", load.Count(len(reasons), "array"), summary))
	}
	return nil
}

// maxLayers bounds the compressions and archives around one file.
const maxLayers = 4

// read adds the arrays of in, which lies inside so many layers, and returns its
// format.
func read(l *load.Load, in *load.Input, layers int) (format string, err error) {
	if layers > maxLayers {
		return "", load.Fail("the file is packed in more than %d layers; unpack it", maxLayers)
	}
	head, err := in.Head()
	switch codec := codecOf(head); {
	case err != nil:
		return "", err
	case codec != nil:
		return codec.read(l, in, layers)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06")):
		return readZip(l, in, layers)
	case isTar(head):
		return readTar(l, in, layers)
	case npy.Is(head):
		return as(l, "npy", func() error { return npy.Read(l, in, load.Unnamed) })
	case mat.Is(head):
		return as(l, "mat", func() error { return mat.Read(l, in) })
	}
	if err := foreignBinary(head); err != nil {
		return "", err
	}
	return readText(l, in)
}

func readText(l *load.Load, in *load.Input) (format string, err error) {
	lines, err := text.NewLines(l, in)
	if err != nil {
		return "", err
	}
	sample, err := lines.Sample()
	if err != nil {
		return "", err
	}
	if err := foreignText(sample); err != nil {
		return "", err
	}
	switch hint := l.Hints.Format; {
	case mtx.Is(sample):
		return as(l, "mtx", func() error { return mtx.Read(l, lines, in.Size) })
	case hint == LIBSVM || hint != "csv" && hint != "tsv" && libsvm.Is(sample):
		return as(l, LIBSVM, func() error { return libsvm.Read(l, lines) })
	}
	return as(l, "csv", func() error { return csv.Read(l, lines) })
}

// as runs the reader of a format, unless the user has named another.
func as(l *load.Load, format string, reader func() error) (string, error) {
	if hint := l.Hints.Format; hint != "" && hint != format && (hint != "tsv" || format != "csv") {
		return "", load.Fail("format is %q, but the file's content is that of %q; check the file, or leave format out", hint, format)
	}
	return format, reader()
}
