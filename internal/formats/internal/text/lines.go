// Package text gives the readers of text formats their lines and their numbers.
package text

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// Lines reads text line by line, whatever its encoding and line ends. Text that
// is neither marked nor hinted as another encoding passes unchanged, so a line
// need not be valid UTF-8.
type Lines struct {
	// Number counts the lines returned so far.
	Number int

	l       *load.Load
	r       io.Reader
	buffer  []byte // read and not yet returned from position at
	at      int
	step    int // the bytes of one read
	afterCR bool
	err     error
}

// maxLine is far above a row of ten million numbers.
const maxLine = 512 << 20

// NewLines starts to read in as text.
func NewLines(l *load.Load, in *load.Input) (*Lines, error) {
	head, err := in.Head()
	if err != nil {
		return nil, err
	}
	charset, mark := marked(head)
	if mark == 0 && l.Hints.Encoding != "" {
		charset = l.Hints.Charset()
	}
	if _, err := in.Discard(mark); err != nil {
		return nil, err
	}
	r := l.Bounded(in)
	if charset != nil && charset != unicode.UTF8 {
		r = charset.NewDecoder().Reader(r)
	}
	return &Lines{l: l, r: r, step: in.Reader.Size()}, nil
}

// marked returns the encoding that head declares with a byte-order mark of the
// given length, or shows by a zero beside each of its first characters.
func marked(head []byte) (charset encoding.Encoding, mark int) {
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch start := string(head[:min(len(head), 4)]); {
	case strings.HasPrefix(start, "\xef\xbb\xbf"):
		return unicode.UTF8, 3
	case start == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(start, "\xff\xfe"):
		return little, 2
	case strings.HasPrefix(start, "\xfe\xff"):
		return big, 2
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch pairs := len(head) / 2; {
	case zeros[1] > pairs/2 && zeros[0] <= pairs/20:
		return little, 0
	case zeros[0] > pairs/2 && zeros[1] <= pairs/20:
		return big, 0
	}
	return nil, 0
}

// Next returns the next line without its end, valid until the next call. After
// the last line or an error, ok is false; see Err.
func (s *Lines) Next() (line []byte, ok bool) {
	for searched := 0; ; s.fill() {
		rest := s.buffer[s.at:]
		if end := bytes.IndexByte(rest[searched:], '\n'); end >= 0 {
			s.at += searched + end + 1
			s.Number++
			return rest[:searched+end], true
		}
		if searched = len(rest); s.err == nil {
			continue
		}
		rest = bytes.TrimSuffix(rest, []byte{0x1a}) // DOS ended files with it
		if s.Err() != nil || len(rest) == 0 {
			return nil, false
		}
		s.at = len(s.buffer)
		s.Number++
		return rest, true
	}
}

// Err returns the error that ended the lines early, if any.
func (s *Lines) Err() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

// Sample returns the coming lines without consuming them: 64 KiB of them, or as
// much more as makes five lines.
func (s *Lines) Sample() ([]byte, error) {
	for ends, searched := 0, 0; s.err == nil; s.fill() {
		rest := s.buffer[s.at:]
		ends += bytes.Count(rest[searched:], []byte{'\n'})
		searched = len(rest)
		if searched >= load.HeadSize && (ends >= 5 || Binary(rest[:load.HeadSize])) {
			if end := bytes.LastIndexByte(rest, '\n'); ends >= 5 {
				rest = rest[:end+1]
			}
			return rest, nil
		}
	}
	return s.buffer[s.at:], s.Err()
}

// Binary reports whether a sample has more control characters than text has.
func Binary(sample []byte) bool {
	sample = sample[:min(len(sample), 4096)]
	controls := 0
	for _, b := range sample {
		if b < ' ' && (b < '\t' || b > '\r') {
			controls++
		}
	}
	return controls > 2+len(sample)/25
}

// fill reads more, and turns each "\r\n" and "\r" into "\n".
func (s *Lines) fill() {
	if s.at > 0 {
		s.buffer, s.at = s.buffer[:copy(s.buffer, s.buffer[s.at:])], 0
	}
	if len(s.buffer) >= maxLine-load.HeadSize {
		s.err = load.Fail("line %d is longer than the limit of %d MiB", s.Number+1, maxLine>>20)
		return
	}
	grown, err := load.Grow(s.l, s.buffer, s.step)
	if err != nil {
		s.err = err
		return
	}
	room := grown[len(grown) : len(grown)+s.step]
	var n int
	n, s.err = s.r.Read(room)
	fresh, kept := room[:n], 0
	for len(fresh) > 0 {
		if s.afterCR && fresh[0] == '\n' {
			fresh = fresh[1:]
		}
		var run []byte
		run, fresh, s.afterCR = bytes.Cut(fresh, []byte{'\r'})
		kept += copy(room[kept:], run)
		if s.afterCR {
			room[kept] = '\n'
			kept++
		}
	}
	s.buffer = grown[:len(grown)+kept]
}
