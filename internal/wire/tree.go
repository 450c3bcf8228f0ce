package wire

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/fracopt/fracopt/internal/fault"
)

// No request comes near these; they bound the work that a wrong body can cause.
const (
	maxDepth  = 16
	maxFields = 1000
)

// value is a node of JSON. Only objects are taken apart: an array stays
// text until a reader knows what it should hold and how large it may be.
type value struct {
	name, pointer string
	kind          jsontext.Kind
	raw           []byte   // of anything but an object; part of the body
	members       []*value // of an object
}

// errSyntax says only that text is not JSON; checkSyntax says where and why.
var errSyntax = errors.New("not JSON")

// parse returns the tree of text, which keeps text. It leaves the inside of
// arrays of numbers unchecked, so that their bytes are read only once.
func parse(text []byte) (*value, error) {
	p, root := parser{text: text}, &value{}
	if err := p.fill(root, 0); err != nil {
		return nil, err
	}
	if skipSpace(text, p.at) < len(text) {
		return nil, errSyntax
	}
	return root, nil
}

type parser struct {
	text       []byte
	at, fields int
}

// take moves past c, if that comes next.
func (p *parser) take(c byte) bool {
	if p.at = skipSpace(p.text, p.at); p.at == len(p.text) || p.text[p.at] != c {
		return false
	}
	p.at++
	return true
}

func (p *parser) fill(v *value, depth int) error {
	if !p.take('{') {
		rest := p.text[p.at:]
		if v.raw = plainArray(rest); v.raw == nil {
			v.raw = firstValue(rest)
		}
		if v.raw == nil {
			return errSyntax
		}
		v.kind, p.at = jsontext.Value(v.raw).Kind(), p.at+len(v.raw)
		return nil
	}
	if v.kind = '{'; depth == maxDepth {
		return fault.At(v.pointer, "objects are nested more than %d deep", maxDepth)
	}
	for !p.take('}') {
		if v.members != nil && !p.take(',') {
			return errSyntax
		}
		if err := p.addMember(v, depth); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) addMember(v *value, depth int) error {
	start := skipSpace(p.text, p.at)
	quoted := firstValue(p.text[start:])
	name, err := jsontext.AppendUnquote(nil, quoted)
	if p.at = start + len(quoted); err != nil || !p.take(':') {
		return errSyntax
	}
	member := &value{name: clip(string(name))}
	member.pointer = string(jsontext.Pointer(v.pointer).AppendToken(member.name))
	if p.fields++; p.fields > maxFields {
		return fault.At(v.pointer, "the request has more than %d fields; a matrix is an array of rows, not an object", maxFields)
	}
	if v.member(member.name) != nil {
		return fault.At(member.pointer, "%s: the field is given twice", position(p.text, start))
	}
	v.members = append(v.members, member)
	return p.fill(member, depth+1)
}

// plainArray returns the array that starts text if it holds no string and no
// object, and else nil. Such an array is a field's value, so it ends at the
// last bracket before the next field's name or the end of the object.
func plainArray(text []byte) []byte {
	if len(text) == 0 || text[0] != '[' {
		return nil
	}
	for _, stop := range []byte(`"}{`) {
		if at := bytes.IndexByte(text, stop); at >= 0 {
			text = text[:at]
		}
	}
	text = text[:bytes.LastIndexByte(text, ']')+1]
	if len(text) == 0 || bytes.Count(text, []byte("[")) != bytes.Count(text, []byte("]")) {
		return nil
	}
	return text
}

// firstValue returns the valid JSON value at the very start of text, or nil.
func firstValue(text []byte) []byte {
	raw, err := newDecoder(text).ReadValue()
	if err != nil {
		return nil
	}
	return text[:len(raw)]
}

// newDecoder returns a decoder that reads text in place.
func newDecoder(text []byte) *jsontext.Decoder {
	return jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true))
}

// member returns an object's field, or nil.
func (v *value) member(name string) *value {
	if i := slices.IndexFunc(v.members, func(m *value) bool { return m.name == name }); i >= 0 {
		return v.members[i]
	}
	return nil
}

// appendTo writes v as JSON, with {} for each value that blank selects.
func (v *value) appendTo(out []byte, blank func(*value) bool) []byte {
	if blank(v) {
		return append(out, "{}"...)
	}
	if v.kind != '{' {
		return append(out, v.raw...)
	}
	out = append(out, '{')
	for i, m := range v.members {
		if i > 0 {
			out = append(out, ',')
		}
		out = m.appendTo(append(append(out, encode(m.name)...), ':'), blank)
	}
	return append(out, '}')
}

// describe names the JSON value at the start of text, for "must be X, not Y".
func describe(text []byte) string {
	if len(text) == 0 || text[0] == '{' {
		return "an object"
	}
	if text[0] == '[' {
		return "an array"
	}
	raw := firstValue(text)
	if text[0] == '"' {
		return `the string "` + clip(strings.TrimSuffix(string(raw[min(1, len(raw)):]), `"`)) + `"`
	}
	return clip(string(raw))
}

// skipSpace returns the offset of the first byte from at on that is not white space.
func skipSpace(text []byte, at int) int {
	for at < len(text) && text[at] <= ' ' && (text[at] == ' ' || text[at] == '\n' || text[at] == '\r' || text[at] == '\t') {
		at++
	}
	return at
}
