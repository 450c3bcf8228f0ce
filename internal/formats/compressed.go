package formats

import (
	"compress/bzip2"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// codec is a compression of a whole file.
type codec struct {
	name  string
	magic *regexp.Regexp
	open  func(io.Reader) (io.ReadCloser, error)
}

// maxWindow is the history of zstd --long and twice that of xz -9.
const maxWindow = 128 << 20

var codecs = []codec{
	{"gzip", magic(`\x1f\x8b`), func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	{"bzip2", magic(`BZh[1-9](1AY&SY|\x17rE8P)`), func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }},
	{"xz", magic(`\xfd7zXZ\x00`), func(r io.Reader) (io.ReadCloser, error) {
		x, err := xz.NewReader(r)
		return io.NopCloser(x), err
	}},
	{"zstd", magic(`\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18`), func(r io.Reader) (io.ReadCloser, error) {
		z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		return z.IOReadCloser(), nil
	}},
}

func codecOf(head []byte) *codec {
	start := byteRunes(head)
	for i, c := range codecs {
		if c.magic.MatchString(start) {
			return &codecs[i]
		}
	}
	return nil
}

// read decompresses as the reader inside asks for bytes, so a header is judged
// before the data behind it is expanded.
func (c *codec) read(l *load.Load, in *load.Input, layers int) (format string, err error) {
	r, err := c.open(in)
	if err != nil {
		return "", l.Damaged(c.name, err)
	}
	defer r.Close()
	return read(l, l.Stream(l.Inflated(c.name, r), -1), layers+1)
}
