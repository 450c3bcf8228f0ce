package load

import (
	"archive/zip"
	"errors"
	"io"
	"math"

	"github.com/klauspost/compress/flate"
)

// Zip reads the directory of a zip archive.
func (l *Load) Zip(file *io.SectionReader) (*zip.Reader, error) {
	// archive/zip keeps some hundred bytes for each entry of the directory, so
	// the bytes that it may read before it returns are rationed.
	ration := int64(1<<20 + l.Limits.MaxArrays<<10)
	archive, err := zip.NewReader(rationed{file, &ration}, file.Size())
	if ration < 0 {
		return nil, Fail("the archive holds far more than the limit of %d files (--max-arrays)", l.Limits.MaxArrays)
	}
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // names never become paths
		return nil, l.Damaged("zip", err)
	}
	ration = math.MaxInt64
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	return archive, nil
}

type rationed struct {
	io.ReaderAt
	left *int64
}

func (r rationed) ReadAt(p []byte, offset int64) (int, error) {
	if *r.left -= int64(len(p)); *r.left < 0 {
		return 0, zip.ErrFormat
	}
	return r.ReaderAt.ReadAt(p, offset)
}

// Member opens one file of an archive. It needs no closing.
func (l *Load) Member(f *zip.File) (*Input, error) {
	const encrypted = 1
	switch {
	case f.Flags&encrypted != 0:
		return nil, Fail("the archive is protected by a password; send its contents")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, Fail("%s is packed with zip method %d, and only deflate is read; send it unpacked or with gzip", Quote(f.Name), f.Method)
	}
	r, err := f.Open()
	if err != nil {
		return nil, l.Damaged("zip", err)
	}
	packed := int64(min(f.CompressedSize64, math.MaxInt64/deflateRatio))
	return l.Stream(l.Inflated("zip", r), int64(min(f.UncompressedSize64, uint64(MostDeflated(packed))))), nil
}

const deflateRatio = 1032

// MostDeflated returns the most bytes that so many deflated bytes can hold.
func MostDeflated(packed int64) int64 { return packed * deflateRatio }
