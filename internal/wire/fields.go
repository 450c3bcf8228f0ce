package wire

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/fracopt/fracopt/internal/decimal"
	"github.com/fracopt/fracopt/internal/fault"
)

// object reads the fields of one JSON object and notes each fault with its
// pointer. An optional field that is absent, null or bad reads as nil or zero.
type object struct {
	*reader
	*value
	known []string
}

// object has read take the fields of v, and then refuses those it did not ask
// for. If v is nil, it does nothing.
func (r *reader) object(v *value, read func(*object)) {
	if !r.is(v, "{", "an object") {
		return
	}
	o, before := &object{reader: r, value: v}, len(r.faults)
	read(o)
	var unknown fault.Fields
	for _, m := range v.members {
		if !slices.Contains(o.known, m.name) {
			unknown.Add(m.pointer, "unknown field %q; did you mean %q? The fields here are %s",
				m.name, nearest(m.name, o.known), strings.Join(o.known, ", "))
		}
	}
	// A misspelt name explains a missing field, so it goes first.
	r.faults = slices.Insert(r.faults, before, unknown...)
}

// is reports whether v is there and of one of the kinds, and notes it if it is of another.
func (r *reader) is(v *value, kinds, want string) bool {
	if v == nil {
		return false
	}
	if !strings.ContainsRune(kinds, rune(v.kind)) {
		r.faults.Add(v.pointer, "must be %s, not %s", want, describe(v.raw))
		return false
	}
	return true
}

func (o *object) optional(name string) *value {
	o.known = append(o.known, name)
	if v := o.member(name); v != nil && v.kind != 'n' {
		return v
	}
	return nil
}

func (o *object) required(name string) *value {
	v := o.optional(name)
	if v == nil {
		o.faults.Add(o.pointer+"/"+name, "is required")
	}
	return v
}

// variant reads the field that decides an object's others. If it is bad, those
// cannot be judged, and pass.
func (o *object) variant(field string, names ...string) string {
	v := o.optional(field)
	if v == nil {
		o.faults.Add(o.pointer+"/"+field, "is required, and is one of %s", strings.Join(names, ", "))
	}
	name := o.choice(v, names...)
	if name == "" {
		for _, m := range o.members {
			o.known = append(o.known, m.name)
		}
	}
	return name
}

func (r *reader) text(v *value) (s string) {
	if r.is(v, `"`, "a string") {
		_ = json.Unmarshal(v.raw, &s) // The parser has checked it.
	}
	return s
}

// choice reads a string that must be one of names.
func (r *reader) choice(v *value, names ...string) string {
	s := r.text(v)
	if v != nil && v.kind == '"' && !slices.Contains(names, s) {
		r.faults.Add(v.pointer, "unknown value %q; did you mean %q? It is one of %s", clip(s), nearest(s, names), strings.Join(names, ", "))
		return ""
	}
	return s
}

func (r *reader) flag(v *value) *bool {
	if !r.is(v, "tf", "true or false") {
		return nil
	}
	return new(v.kind == 't')
}

func (r *reader) number(v *value) *float64 {
	if !r.is(v, "0", "a number") {
		return nil
	}
	x, length := decimal.ParseJSON(v.raw)
	if length == 0 {
		r.fail(v.pointer, notNumber(v.raw))
		return nil
	}
	return &x
}

// integer reads a whole number, also as MATLAB and R write it: 5.0 or 1e+05.
func (r *reader) integer(v *value) *int {
	if !r.is(v, "0", "a whole number") {
		return nil
	}
	x, length := decimal.ParseJSON(v.raw)
	if length == 0 || x != math.Trunc(x) || math.Abs(x) >= 1<<53 {
		r.faults.Add(v.pointer, "must be a whole number below 2^53, not %s", describe(v.raw))
		return nil
	}
	return new(int(x))
}

// between reads a whole number from least to most.
func (r *reader) between(v *value, least, most int) *int {
	n := r.integer(v)
	if n != nil && (*n < least || *n > most) {
		r.faults.Add(v.pointer, "must be from %d to %d, not %d", least, most, *n)
		return nil
	}
	return n
}

// seed reads any 64-bit unsigned integer exactly.
func (r *reader) seed(v *value) uint64 {
	if v != nil {
		if n, err := strconv.ParseUint(string(v.raw), 10, 64); err == nil {
			return n
		}
	}
	n := or(r.integer(v), 0)
	if n < 0 {
		r.faults.Add(v.pointer, "must not be negative")
	}
	return uint64(n)
}

// or returns what p points to, or fallback.
func or[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

// nearest returns the name that is fewest edits from typed, for its length. One
// that typed abbreviates or contains goes first.
func nearest(typed string, names []string) string {
	typed = strings.ToLower(clip(typed))
	best, least := "", math.Inf(1)
	for _, name := range names {
		d := float64(levenshtein.ComputeDistance(typed, name)) / float64(max(len(typed), len(name)))
		if min(len(typed), len(name)) >= 3 && (strings.Contains(name, typed) || strings.Contains(typed, name)) {
			d--
		}
		if d < least {
			best, least = name, d
		}
	}
	return best
}
