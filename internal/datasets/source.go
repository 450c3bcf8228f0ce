package datasets

import (
	"errors"
	"regexp"
	"strings"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Source is one matrix of a request. Exactly one of Inline, URL and Dataset is
// set. Its JSON form is stored, so a field may be added but never renamed.
type Source struct {
	// Pointer is the matrix's place in the request. Faults are reported under it.
	Pointer string `json:"pointer,omitempty"`

	Inline  matrix.Matrix `json:"-"`
	URL     string        `json:"url,omitempty"`
	Dataset string        `json:"dataset,omitempty"`
	// ColumnNames names the columns of an Inline matrix, also after Stash.
	ColumnNames []string `json:"column_names,omitempty"`

	// SHA256 is the checksum that the file must have, and Hints say how to read it.
	SHA256 string        `json:"sha256,omitempty"`
	Hints  formats.Hints `json:"hints,omitzero"`

	// Variable picks one of the file's arrays, Columns picks some of its columns,
	// and Transpose turns the outcome over.
	Variable  string   `json:"variable,omitempty"`
	Columns   []Column `json:"columns,omitempty"`
	Transpose bool     `json:"transpose,omitempty"`
}

// Column is a column by its name or, if that is empty, by its position.
type Column struct {
	Name     string `json:"name,omitempty"`
	Position int    `json:"position,omitempty"`
}

var digest = regexp.MustCompile(`^[0-9a-f]{64}$`)

// Check reports, under Pointer, the faults that show without the file.
func (s *Source) Check() error {
	faults, _ := errors.AsType[fault.Fields](s.Hints.Check())
	switch {
	case s.Inline != nil:
	case (s.URL == "") == (s.Dataset == ""):
		faults.Add("", "give either url or dataset")
	case s.URL != "":
		if err := fetch.CheckURL(s.URL); err != nil {
			faults.Add("/url", "%v", err)
		}
	case !digest.MatchString(s.Dataset):
		faults.Add("/dataset", "there is no such data set; an id is the 64 characters that POST /datasets answers with")
	}
	if s.SHA256 != "" && !digest.MatchString(strings.ToLower(s.SHA256)) {
		faults.Add("/sha256", "must be 64 hexadecimal digits")
	}
	if s.Columns != nil && len(s.Columns) == 0 {
		faults.Add("/columns", "must name at least one column")
	}
	return fault.Under(s.Pointer, faults.Err())
}

// InlineArray returns the array of a source whose matrix is Inline.
func (s *Source) InlineArray() (Array, error) {
	a, err := s.inlineArray()
	return a, fault.Under(s.Pointer, err)
}

func (s *Source) inlineArray() (Array, error) {
	_, cols := s.Inline.Dims()
	columns, err := findColumns(s.ColumnNames, cols, s.Columns)
	if err != nil {
		return Array{}, err
	}
	a := Array{Matrix: s.Inline, ColumnNames: s.ColumnNames}.choose(columns)
	if s.Transpose {
		a = Array{Matrix: matrix.Transpose(a.Matrix)}
	}
	return a, nil
}
