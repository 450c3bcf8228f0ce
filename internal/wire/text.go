package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fracopt/fracopt/internal/fault"
)

// toUTF8 drops a byte-order mark and converts UTF-16 and UTF-32, which Windows
// tools write. JSON starts in ASCII, so zero bytes tell them even with no mark.
func (l Limits) toUTF8(body []byte) ([]byte, error) {
	var from encoding.Encoding
	switch head := string(body[:min(4, len(body))]); {
	case len(head) < 4:
	case head[:2] == "\x00\x00":
		from = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case head[2:] == "\x00\x00":
		from = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case head[:2] == "\xfe\xff" || head[0] == 0 && head[2] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case head[:2] == "\xff\xfe" || head[1] == 0 && head[3] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	if from != nil {
		// The text may grow by half, in a buffer that doubles.
		err := l.reserve(3 * int64(len(body)))
		if err != nil {
			return nil, err
		}
		if body, err = from.NewDecoder().Bytes(body); err != nil {
			return nil, malformed("", "the body is not text: "+err.Error())
		}
	}
	// Editors can stack marks, and DOS tools end a file with Ctrl-Z.
	return bytes.TrimRight(bytes.TrimLeft(body, "\ufeff"), "\x1a"), nil
}

// malformed is the error for a body that is not JSON.
func malformed(pointer, detail string) error {
	return withFields(http.StatusBadRequest, "malformed_json", fault.Fields{{Pointer: pointer, Detail: detail}})
}

// checkSyntax says where text stops being JSON, if it does, and what was probably meant.
func checkSyntax(text []byte) error {
	d := newDecoder(text)
	_, err := d.ReadValue()
	bad, ok := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case err == nil:
		if end := skipSpace(text, int(d.InputOffset())); end < len(text) {
			return malformed("", position(text, end)+": more follows the end of the JSON; send one request at a time")
		}
		return nil
	case errors.Is(err, io.EOF):
		return malformed("", "the body is empty; send a JSON request, such as one of GET /examples")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return malformed("", position(text, len(text))+": the JSON ends early; is a bracket or quote left open, or the file cut short?")
	case !ok:
		return err
	}
	at, pointer := min(int(bad.ByteOffset), len(text)), clip(string(bad.JSONPointer))
	rest := string(text[at:min(at+16, len(text))])
	if hasPrefix(strings.ToLower(strings.TrimLeft(rest, "+-")), "nan", "inf") || bytes.HasSuffix(text[:at], []byte("n")) && hasPrefix(rest, "an") {
		return fault.At(pointer, "%s: must be a finite number, not NaN or infinite", position(text, at))
	}
	return malformed(pointer, fmt.Sprintf("%s: %v%s", position(text, at), bad.Err, hint(at, rest, bad.Err)))
}

// hint names the usual cause of a syntax error that stands before rest.
func hint(at int, rest string, err error) string {
	switch {
	case at == 0 && hasPrefix(rest, "\x1f\x8b"):
		return "; a gzip body needs the header Content-Encoding: gzip"
	case hasPrefix(rest, "'", "“", "”", "‘", "’"):
		return `; JSON takes straight double quotes (in a Windows shell, send a file: --data-binary @request.json)`
	case hasPrefix(rest, "//", "/*", "#"):
		return "; JSON has no comments"
	case at == 0:
		return "; the body must be a JSON object (curl sends a file with --data-binary @request.json, and a matrix file goes to POST /datasets)"
	case hasPrefix(rest, ",", "]", "}"):
		return "; look for a comma too many, or a bracket that does not match"
	case hasPrefix(rest, "True", "False", "None", "TRUE", "FALSE", "NULL"):
		return "; JSON spells these true, false and null"
	case strings.Contains(err.Error(), "UTF-8"):
		return "; save the file as UTF-8, not in a legacy code page"
	}
	return ""
}

// position gives a byte offset as an editor shows it, counting from 1.
func position(text []byte, at int) string {
	before := text[:at]
	line := 1 + max(bytes.Count(before, []byte("\n")), bytes.Count(before, []byte("\r")))
	start := max(bytes.LastIndexByte(before, '\n'), bytes.LastIndexByte(before, '\r')) + 1
	return fmt.Sprintf("line %d, column %d", line, 1+utf8.RuneCount(before[start:]))
}

func hasPrefix(s string, prefixes ...string) bool {
	for _, p := range prefixes {
		if strings.HasPrefix(s, p) {
			return true
		}
	}
	return false
}

// urlStart also matches slashes that a JSON writer has escaped.
var urlStart = regexp.MustCompile(`:(\\?/){2}`)

// clip shortens a user's text for a message. Of a URL, which may hold a secret,
// it keeps only the scheme.
func clip(s string) string {
	const most = 100
	if at := urlStart.FindStringIndex(s[:min(len(s), most)]); at != nil {
		return s[:at[0]] + "://…"
	}
	if len(s) <= most {
		return s
	}
	return strings.ToValidUTF8(s[:most], "") + "…"
}
