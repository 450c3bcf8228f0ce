package wire

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/fracopt/fracopt/internal/fault"
)

// No request comes near these; they bound the work that a wrong body can cause.
const (
	maxDepth  = 16
	maxFields = 1000
)

// value is a node of valid JSON. Only objects are taken apart: an array stays
// text until a reader knows what it should hold and how large it may be.
type value struct {
	name, pointer string
	kind          jsontext.Kind
	raw           []byte   // of anything but an object; part of the body
	members       []*value // of an object
}

// parse checks the syntax of text and returns its tree, which keeps text.
func parse(text []byte) (*value, error) {
	p := parser{text: text, decoder: jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true))}
	root := &value{}
	if err := p.fill(root); err != nil {
		return nil, syntaxError(text, err)
	}
	end := int(p.decoder.InputOffset())
	if _, err := p.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, malformed("", position(text, skipSpace(text, end))+": more follows the end of the JSON; send one request at a time")
	}
	return root, nil
}

type parser struct {
	text    []byte
	decoder *jsontext.Decoder
	fields  int
}

func (p *parser) fill(v *value) error {
	d := p.decoder
	if v.kind = d.PeekKind(); v.kind != '{' {
		raw, err := d.ReadValue()
		end := int(d.InputOffset())
		v.raw = p.text[end-len(raw) : end]
		return err
	}
	if d.StackDepth() >= maxDepth {
		return fault.At(v.pointer, "objects are nested more than %d deep", maxDepth)
	}
	if _, err := d.ReadToken(); err != nil {
		return err
	}
	for {
		token, err := d.ReadToken()
		if err != nil || token.Kind() == '}' {
			return err
		}
		member := &value{name: clip(token.String())}
		member.pointer = string(jsontext.Pointer(v.pointer).AppendToken(member.name))
		if p.fields++; p.fields > maxFields {
			return fault.At(v.pointer, "the request has more than %d fields; a matrix is an array of rows, not an object", maxFields)
		}
		if v.member(member.name) != nil {
			return fault.At(member.pointer, "%s: the field is given twice", position(p.text, int(d.InputOffset())))
		}
		v.members = append(v.members, member)
		if err := p.fill(member); err != nil {
			return err
		}
	}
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
	raw, _ := jsontext.NewDecoder(bytes.NewBuffer(text)).ReadValue()
	if text[0] == '"' {
		return "the string " + clip(string(raw))
	}
	return clip(string(raw))
}

// skipSpace returns the offset of the first byte from at on that is not white space.
func skipSpace(text []byte, at int) int {
	for at < len(text) && text[at] <= ' ' {
		at++
	}
	return at
}
