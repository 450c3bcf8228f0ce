// Package table turns rows of cells, from text or from a spreadsheet, into a
// matrix. It finds the header, leaves out what is no data and says so, and
// refuses a cell that should be a number and is not.
package table

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// Kind says what a cell holds.
type Kind uint8

// The kinds of cell. Those after Number stand where a number was meant.
const (
	Empty Kind = iota
	Text
	Number
	Missing    // NA, NaN, Inf, or a spreadsheet's error
	Ambiguous  // a number only with another decimal mark, or a different one with each
	Accounting // (12) or 12-
	Uncomputed // a formula with no stored result
)

// Cell is one field of a row.
type Cell struct {
	// Text is the field as written, without quotes and surrounding blanks.
	Text   []byte
	Value  float64
	Kind   Kind
	Quoted bool
}

// Notation is the way that a table writes numbers.
type Notation struct {
	// Decimal is '.' or ','.
	Decimal byte
	// Sure is true if Decimal is more than a default. Only then is the other
	// mark in a number like 1,234 taken to group thousands.
	Sure bool
}

// words are the fields that stand for a number or for the lack of one, in lower case.
var words = func() map[string]Cell {
	words := map[string]Cell{"true": {Kind: Number, Value: 1}, "false": {Kind: Number}}
	for word := range strings.FieldsSeq(`na n/a n.a. <na> nan -nan +nan nat null none nil missing \n ? . - -- – —
		inf +inf -inf infinity +infinity -infinity ∞ -∞ #n/a #nv #div/0! #value! #ref! #name? #num! #null! #spill!`) {
		words[word] = Cell{Kind: Missing}
	}
	return words
}()

// Parse classifies a field.
func (n Notation) Parse(field []byte) Cell {
	field = trim(field)
	c := Cell{Text: field}
	if len(field) == 0 {
		return c
	}
	if v, length := text.Number(field); length == len(field) && (n.Decimal == '.' || bytes.IndexByte(field, '.') < 0) {
		c.Kind, c.Value = Number, v
		return c
	}
	if len(field) <= len("+infinity") {
		if word, ok := words[strings.ToLower(string(field))]; ok {
			c.Kind, c.Value = word.Kind, word.Value
			return c
		}
	}
	if first := field[0] | 0x20; len(field) > 400 || 'a' <= first && first <= 'z' {
		c.Kind = Text
		return c
	}
	c.Kind, c.Value = n.parseWritten(plain(field))
	return c
}

func trim(field []byte) []byte {
	if n := len(field); n == 0 || field[0]-'!' < 0x5e && field[n-1]-'!' < 0x5e {
		return field
	}
	return bytes.TrimFunc(field, func(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == '\uFEFF' || r == '\u200B' })
}

var overflow = regexp.MustCompile(`^[-+]?\d+([.,]\d*)?([eE]\+?\d+)?$`)

// parseWritten reads a number as people write it.
func (n Notation) parseWritten(field []byte) (Kind, float64) {
	v, ok := written(field, n.Decimal)
	other, otherOK := written(field, '.'+','-n.Decimal)
	switch last := len(field) - 1; {
	case ok && (n.Sure || !otherOK || v == other || bytes.IndexByte(field, n.Decimal) >= 0):
		return Number, v
	case otherOK:
		return Ambiguous, 0
	case last > 0 && field[last] == '-' && n.isWritten(field[:last]),
		last > 1 && field[0] == '(' && field[last] == ')' && n.isWritten(field[1:last]):
		return Accounting, 0
	case bytes.ContainsAny(field, "eE") && overflow.Match(field):
		return Missing, 0
	}
	return Text, 0
}

func (n Notation) isWritten(field []byte) bool {
	_, ok := written(field, n.Decimal)
	return ok
}

// written parses a number with the given decimal mark. Its whole part may be
// grouped, by the other mark, a space or an apostrophe: 1.234,5 or 12,34,567.
func written(field []byte, decimal byte) (v float64, ok bool) {
	digits := make([]byte, 0, 32)
	var mark byte
	run, whole := 0, true
	for _, c := range field {
		switch {
		case '0' <= c && c <= '9':
			run++
		case whole && (c == '.'+','-decimal || c == ' ' || c == '\''):
			if mark == 0 && (run == 0 || run > 3 || digits[len(digits)-run] == '0') || mark != 0 && (c != mark || run != 3 && (run != 2 || c != ',')) {
				return 0, false
			}
			mark, run = c, 0
			continue
		case c == '.'+','-decimal || whole && mark != 0 && run != 3:
			return 0, false
		case c == decimal:
			c, whole = '.', false
		case len(digits) > 0:
			whole = false
		}
		digits = append(digits, c)
	}
	v, n := text.Number(digits)
	return v, n > 0 && n == len(digits) && (!whole || mark == 0 || run == 3) && field[len(field)-1] != ','
}

// Evidence returns the decimal mark that a field shows, 0 if it shows none, and
// '?' if it is a different number with each. It is not ok if it is no number.
func Evidence(field []byte) (mark byte, ok bool) {
	field = plain(field)
	point, pointOK := written(field, '.')
	comma, commaOK := written(field, ',')
	switch {
	case pointOK && commaOK && point != comma:
		return '?', true
	case pointOK && !commaOK && bytes.IndexByte(field, '.') >= 0:
		return '.', true
	case commaOK && !pointOK && bytes.IndexByte(field, ',') >= 0:
		return ',', true
	}
	return 0, pointOK || commaOK
}

// plain replaces typographic and full-width forms with those of ASCII.
func plain(field []byte) []byte {
	if !bytes.ContainsFunc(field, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return field
	}
	return []byte(strings.Map(func(r rune) rune {
		switch r {
		case '−', '–', '‐', '‑':
			return '-'
		case '\u00A0', '\u2009', '\u202F':
			return ' '
		case '’':
			return '\''
		case '\u200E', '\u200F':
			return -1
		}
		return r
	}, width.Fold.String(decode(field))))
}

// decode reads what is not UTF-8 as Windows-1252, the commonest code page.
func decode(field []byte) string {
	var s strings.Builder
	for len(field) > 0 {
		r, size := utf8.DecodeRune(field)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(field[0])
		}
		s.WriteRune(r)
		field = field[size:]
	}
	return norm.NFC.String(s.String())
}

var measure = regexp.MustCompile(`^[-+(]?\s*(\p{Sc}?)\s*[-+]?\d[\d.,' ]*([^\d:/_-][^\d]{0,7})?$`)

// unit returns what stands around the number in a field like "12 kg" or "$5", or "".
func unit(field []byte) string {
	if len(field) > 40 || !bytes.ContainsAny(field, "0123456789") {
		return ""
	}
	parts := measure.FindSubmatch(plain(field))
	if parts == nil {
		return ""
	}
	return strings.Trim(string(parts[1])+string(parts[2]), " ).,'")
}
