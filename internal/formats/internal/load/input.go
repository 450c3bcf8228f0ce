package load

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/internal/fault"
)

// HeadSize is the most bytes that Input.Head returns.
const HeadSize = 64 << 10

// Input is a file, or a part of one, read once from start to end.
type Input struct {
	*bufio.Reader
	// Size is the number of bytes in all, or −1 if that is not known yet.
	Size int64

	at io.ReaderAt
}

// Plain returns the Input of bytes that can be read in any order.
func (l *Load) Plain(at io.ReaderAt, size int64) *Input {
	at = counted{at, &l.consumed}
	in := l.Stream(io.NewSectionReader(at, 0, size), size)
	in.at = at
	return in
}

// counted adds up the bytes that are read.
type counted struct {
	io.ReaderAt
	total *int64
}

func (c counted) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, offset)
	*c.total += int64(n)
	return n, err
}

// Stream returns the Input of bytes that come in order. Reading it fails once
// the context has ended.
func (l *Load) Stream(r io.Reader, size int64) *Input {
	var sticky error // bufio.Reader forgets an error that Peek has met
	watched := readerFunc(func(p []byte) (n int, err error) {
		if sticky == nil {
			sticky = l.Err()
		}
		if sticky == nil {
			n, sticky = r.Read(p)
		}
		return n, sticky
	})
	buffer := HeadSize
	if 0 <= size && size < HeadSize {
		buffer = int(size) + 1
	}
	return &Input{Reader: bufio.NewReaderSize(watched, buffer), Size: size}
}

// Head returns the next bytes without consuming them. They are valid until the next read.
func (in *Input) Head() ([]byte, error) {
	head, err := in.Peek(in.Reader.Size())
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// Ended reports whether all has been read. Reaching the end of compressed data
// is what checks its checksum.
func (in *Input) Ended() (bool, error) {
	_, err := in.Peek(1)
	if errors.Is(err, io.EOF) {
		return true, nil
	}
	return false, err
}

// Seekable calls use with all of an unread Input, spooled to disk if need be.
func (l *Load) Seekable(in *Input, use func(*io.SectionReader) error) error {
	if in.at != nil {
		return use(io.NewSectionReader(in.at, 0, in.Size))
	}
	spool, err := os.CreateTemp(l.TempDir, "unpacked-")
	if err != nil {
		return err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	size, err := io.Copy(spool, l.Bounded(in))
	if err != nil {
		return err
	}
	return use(io.NewSectionReader(counted{spool, &l.consumed}, 0, size))
}

// Inflated wraps the output of a decompressor: it counts against the limit, and
// the decompressor's errors become the user's.
func (l *Load) Inflated(kind string, r io.Reader) io.Reader {
	return l.Checked(kind, readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if l.inflated += int64(n); l.inflated > l.Limits.MaxDecompressed {
			return 0, Fail("the file decompresses to more than the limit of %s (--max-decompressed-size)", humanize.IBytes(uint64(l.Limits.MaxDecompressed)))
		}
		return n, err
	}))
}

// Checked passes the errors of a library's reader through Damaged.
func (l *Load) Checked(kind string, r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
			err = l.Damaged(kind, err)
		}
		return n, err
	})
}

// Bounded applies Limits.MaxExpansion to data that states no size of its own.
// The ratio is to the bytes that have been read from disk for it so far.
func (l *Load) Bounded(r io.Reader) io.Reader {
	const free, sample = 64 << 20, 1 << 20 // of the whole file, and of this part
	read, before := int64(0), l.consumed-HeadSize
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if read += int64(n); l.inflated > free && read > sample && read/(l.consumed-before) > l.Limits.MaxExpansion {
			return 0, Fail("the file decompresses to over %d times its size, which is the limit (--max-expansion); send it uncompressed, or in a sparse format", l.Limits.MaxExpansion)
		}
		return n, err
	})
}

// Damaged words a library's complaint about data of some kind for the user. An
// error that is the user's already, the context's or the disk's stays as it is.
func (l *Load) Damaged(kind string, err error) error {
	_, worded := errors.AsType[fault.Fields](err)
	_, disk := errors.AsType[*fs.PathError](err)
	switch {
	case l.Err() != nil:
		return l.Err()
	case worded || disk:
		return err
	}
	return Fail("the %s data is damaged or cut short (%.200v)", kind, err)
}

// Fill reads exactly len(p) bytes.
func Fill(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	return cutShort(err)
}

// Skip discards exactly n bytes.
func Skip(r io.Reader, n int64) error {
	_, err := io.CopyN(io.Discard, r, n)
	return cutShort(err)
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return Fail("the file ends before its data does; it was cut short, or is damaged")
	}
	return err
}

// readerFunc makes a function an io.Reader.
type readerFunc func(p []byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
