package wire

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/fetch"
)

const (
	maxNameLength = 200
	maxWordLength = 8192 // of a URL, an id or a column's name
	maxFaults     = 20
)

// Request is a decoded POST /jobs. It is for one goroutine at a time.
type Request struct {
	Name string
	// Priority runs from 1, which goes first, to 4.
	Priority int
	Webhook  string
	// WarmStart is the id of the job whose x is the start, if any.
	WarmStart string
	// Problem and Options are sure to hold only their scalars until Build.
	Problem engine.Problem
	Options engine.Options

	tree  *value
	slots []*slot
}

// Limits bound what one request may ask for. A zero field is no bound.
type Limits struct {
	// MaxDimension bounds the rows and the columns of an inline matrix.
	MaxDimension int
	// MaxTimeLimit bounds time_limit_seconds, and its default.
	MaxTimeLimit time.Duration
	// Reserve is called before so many bytes are allocated, and can refuse them.
	Reserve func(bytes int64) error
}

func (l Limits) reserve(bytes int64) error {
	if l.Reserve == nil {
		return nil
	}
	return l.Reserve(bytes)
}

func (l Limits) checkShape(rows, cols int) error {
	most := 1<<31 - 1
	if l.MaxDimension > 0 {
		most = min(most, l.MaxDimension)
	}
	switch {
	case rows == 0 || cols == 0:
		return fault.At("", "must not be empty")
	case rows > most || cols > most:
		return fault.At("", "%d×%d is beyond the limit of %d rows or columns (--max-dimension)", rows, cols, most)
	}
	return nil
}

// Decode reads a request and checks all that can be checked before any file is
// fetched. The Request keeps body. Text that is not JSON gives a *Problem, and
// bad fields give fault.Fields; any other error is the context's or Reserve's.
func Decode(ctx context.Context, body []byte, limits Limits) (*Request, error) {
	text, err := limits.toUTF8(body)
	if err != nil {
		return nil, err
	}
	r, err := read(text, &reader{limits: limits})
	if err == nil {
		err = r.check(ctx)
	} else if syntax := checkSyntax(text); syntax != nil {
		err = syntax
	}
	if faults, ok := errors.AsType[fault.Fields](err); ok {
		return nil, faults[:min(len(faults), maxFaults)]
	} else if err != nil {
		return nil, err
	}
	return r, nil
}

// check runs the engine's checks, on the data too if all of it is inline.
func (r *Request) check(ctx context.Context) (err error) {
	arrays := make([]datasets.Array, len(r.slots))
	for i, s := range r.slots {
		if s.Inline == nil {
			return engine.CheckOptions(r.Problem, r.Options)
		}
		if arrays[i], err = s.InlineArray(); err != nil {
			return err
		}
	}
	problem, options, err := r.Build(arrays, nil)
	if err != nil {
		return err
	}
	return engine.Check(ctx, problem, options)
}

// Sources lists the request's matrices and vectors, in a fixed order. A change
// to one, such as storing an inline matrix as a data set, shows in Store.
func (r *Request) Sources() []*datasets.Source {
	sources := make([]*datasets.Source, len(r.slots))
	for i, s := range r.slots {
		sources[i] = s.Source
	}
	return sources
}

// Build fills Problem and Options from one array for each of Sources and from
// the x of the WarmStart job, and returns them. A later call fills them anew.
func (r *Request) Build(arrays []datasets.Array, warmStart []float64) (engine.Problem, engine.Options, error) {
	for i, s := range r.slots {
		if err := s.bind(arrays[i]); err != nil {
			return nil, engine.Options{}, err
		}
	}
	if r.WarmStart != "" {
		r.Options.Start = warmStart
	}
	return r.Problem, r.Options, nil
}

// reader gathers a request's slots and faults while its tree is read.
type reader struct {
	limits Limits
	// stored holds the sources that Store took out of the tree.
	stored []*datasets.Source
	slots  []*slot
	faults fault.Fields
	err    error // the first that is not the user's
}

// read turns JSON text into a Request, checking types and forms.
func read(text []byte, r *reader) (*Request, error) {
	tree, err := parse(text)
	if err != nil {
		return nil, err
	}
	request := &Request{tree: tree, Options: engine.DefaultOptions()}
	request.Options.TimeLimit = r.timeLimit(nil, request.Options.TimeLimit)
	r.object(tree, func(o *object) {
		request.Name = o.label(o.optional("name"))
		o.object(o.required("problem"), func(o *object) { request.Problem = o.problem() })
		o.object(o.optional("solver"), func(o *object) { o.solver(request) })
		request.Priority = or(o.between(o.optional("priority"), 1, 4), 2)
		if request.Webhook = o.word(o.optional("webhook")); request.Webhook != "" {
			o.fail("/webhook", fetch.CheckURL(request.Webhook))
		}
	})
	request.slots = r.slots
	if r.err != nil {
		return nil, r.err
	}
	return request, r.faults.Err()
}

// fail notes an error, if there is one, whose pointers lie under pointer.
func (r *reader) fail(pointer string, err error) {
	if faults, ok := errors.AsType[fault.Fields](fault.Under(pointer, err)); ok {
		r.faults = append(r.faults, faults...)
	} else if err != nil && r.err == nil {
		r.err = fmt.Errorf("read %s: %w", pointer, err)
	}
}

// label reads a job's name.
func (r *reader) label(v *value) string {
	name := r.text(v)
	if utf8.RuneCountInString(name) > maxNameLength || strings.ContainsFunc(name, unicode.IsControl) {
		r.faults.Add(v.pointer, "must be one line of at most %d characters, with no tab or other control character", maxNameLength)
	}
	return name
}

// word reads a string that names something.
func (r *reader) word(v *value) string {
	word := r.text(v)
	if v != nil && v.kind == '"' && (word == "" || len(word) > maxWordLength || strings.ContainsRune(word, 0)) {
		r.faults.Add(v.pointer, "must have from 1 to %d bytes, and no NUL", maxWordLength)
		return ""
	}
	return word
}
