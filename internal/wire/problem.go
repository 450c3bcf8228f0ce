package wire

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/fracopt/fracopt/internal/fault"
)

// Problem is an RFC 9457 problem object: an error response, or a failed job's "error".
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	// Code is a stable snake_case name for the cause, such as "queue_full".
	Code      string       `json:"code"`
	Detail    string       `json:"detail"`
	Errors    []FieldError `json:"errors,omitempty"`
	RequestID string       `json:"request_id,omitempty"`
}

// FieldError is the JSON form of a fault.Field.
type FieldError struct {
	Pointer string `json:"pointer"`
	Detail  string `json:"detail"`
}

// NewProblem returns the problem object for an HTTP status.
func NewProblem(status int, code, detail string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Code: code, Detail: detail}
}

// Error lets a Problem travel as an error.
func (p *Problem) Error() string { return p.Detail }

// Encode returns the problem as JSON.
func (p *Problem) Encode() json.RawMessage { return encode(p) }

// Failure returns what a user may see of err: a Problem as it is, fault.Fields
// as a 422, and anything else as a 500 that gives nothing away.
func Failure(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	if fields, ok := errors.AsType[fault.Fields](err); ok {
		return withFields(http.StatusUnprocessableEntity, "invalid_input", fields)
	}
	return NewProblem(http.StatusInternalServerError, "internal", "the server failed; its log has the cause")
}

func withFields(status int, code string, fields fault.Fields) *Problem {
	p := NewProblem(status, code, fields.Error())
	for _, f := range fields {
		p.Errors = append(p.Errors, FieldError(f))
	}
	return p
}
