package load

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/fracopt/fracopt/internal/fault"
)

// Hints are what a user may say about a file whose content leaves a choice.
// The zero value works everything out. The JSON names are those of the API, and
// the JSON form is canonical, so it can be stored and hashed.
type Hints struct {
	// Format is one of FormatNames. It settles which kind of text a file is; a
	// file that is marked as another format is refused.
	Format string `json:"format,omitempty"`
	// Encoding names the character set of text that has no byte-order mark.
	Encoding string `json:"encoding,omitempty"`

	// Header says whether a table's first row holds the names of its columns.
	Header *bool `json:"header,omitempty"`
	// SkipRows is the number of lines above a table. Setting it, even to 0,
	// turns off the search for title rows.
	SkipRows *int `json:"skip_rows,omitempty"`
	// IndexColumn says whether a table's first column only labels its rows.
	IndexColumn *bool `json:"index_column,omitempty"`
	// Delimiter is one character, "tab" or "space" (any run of blanks).
	Delimiter string `json:"delimiter,omitempty"`
	// Decimal is "." or ",". The other of the two may then group thousands.
	Decimal string `json:"decimal,omitempty"`
	// Missing says what an empty or NA cell leads to: "refuse", the default,
	// "drop_rows" or "drop_columns".
	Missing string `json:"missing,omitempty"`
	// Sheet names the only sheet of a workbook to read.
	Sheet string `json:"sheet,omitempty"`

	// IndexBase is 0 or 1: the number of a LIBSVM file's first column.
	IndexBase *int `json:"index_base,omitempty"`
	// ColumnCount is the width of a LIBSVM file whose last columns may be empty.
	ColumnCount *int `json:"column_count,omitempty"`
}

// HintNames returns the JSON names of the fields of Hints.
func HintNames() []string {
	return []string{"format", "encoding", "header", "skip_rows", "index_column", "delimiter", "decimal", "missing", "sheet", "index_base", "column_count"}
}

// FormatNames returns the values that Hints.Format takes.
func FormatNames() []string {
	return []string{"npy", "npz", "mtx", "mat", "libsvm", "csv", "tsv", "xlsx"}
}

// Set parses one hint from text, as a query string or a form gives it. The
// error points to "/name". Call Check after the last one.
func (h *Hints) Set(name, value string) error {
	words := map[string]*string{"format": &h.Format, "encoding": &h.Encoding, "delimiter": &h.Delimiter, "decimal": &h.Decimal, "missing": &h.Missing, "sheet": &h.Sheet}
	switches := map[string]**bool{"header": &h.Header, "index_column": &h.IndexColumn}
	counts := map[string]**int{"skip_rows": &h.SkipRows, "index_base": &h.IndexBase, "column_count": &h.ColumnCount}
	switch {
	case words[name] != nil:
		*words[name] = value
	case switches[name] != nil:
		on, err := strconv.ParseBool(value)
		if err != nil {
			return fault.At("/"+name, "must be true or false, not %s", Quote(value))
		}
		*switches[name] = &on
	case counts[name] != nil:
		n, err := strconv.Atoi(value)
		if err != nil {
			return fault.At("/"+name, "must be a whole number, not %s", Quote(value))
		}
		*counts[name] = &n
	default:
		return fault.At("", "%s is not a reading option; those are %s", Quote(name), strings.Join(HintNames(), ", "))
	}
	return nil
}

// Check reports the hints that no file could satisfy, each at "/name".
func (h Hints) Check() error {
	var faults fault.Fields
	oneOf := func(name, value string, allowed ...string) {
		if value != "" && !slices.Contains(allowed, value) {
			faults.Add("/"+name, "must be one of %s, not %s", List(allowed), Quote(value))
		}
	}
	oneOf("format", h.Format, FormatNames()...)
	oneOf("decimal", h.Decimal, ".", ",")
	oneOf("missing", h.Missing, "refuse", "drop_rows", "drop_columns")
	if h.Encoding != "" && h.Charset() == nil {
		faults.Add("/encoding", "%s is not a known encoding; try utf-8, utf-16le, windows-1252, shift_jis or gbk", Quote(h.Encoding))
	}
	if d := h.Separator(); h.Delimiter != "" && (d == 0 || d >= utf8.RuneSelf || strings.IndexByte("0123456789.+-eE\"\r\n", d) >= 0) {
		faults.Add("/delimiter", `must be "tab", "space" or one ASCII character that is no part of a number, not %s`, Quote(h.Delimiter))
	}
	if h.SkipRows != nil && *h.SkipRows < 0 {
		faults.Add("/skip_rows", "must be 0 or more")
	}
	if h.IndexBase != nil && *h.IndexBase != 0 && *h.IndexBase != 1 {
		faults.Add("/index_base", "must be 0 or 1")
	}
	if h.ColumnCount != nil && *h.ColumnCount < 1 {
		faults.Add("/column_count", "must be 1 or more")
	}
	return faults.Err()
}

// Separator returns the byte that Delimiter names, or 0 if it names none.
func (h Hints) Separator() byte {
	switch d := h.Delimiter; {
	case d == "tab" || d == `\t` || d == "" && h.Format == "tsv":
		return '\t'
	case d == "space":
		return ' '
	case len(d) == 1:
		return d[0]
	}
	return 0
}

// Charset returns the character set that Encoding names, or nil if it names none.
func (h Hints) Charset() encoding.Encoding {
	name := strings.ToLower(h.Encoding)
	switch name { // Python's spellings that the standards lack
	case "latin-1":
		return charmap.Windows1252
	case "mac_roman", "macroman":
		return charmap.Macintosh
	}
	if e, err := htmlindex.Get(name); err == nil && e != encoding.Replacement {
		return e
	}
	e, _ := ianaindex.IANA.Encoding(name)
	return e
}
