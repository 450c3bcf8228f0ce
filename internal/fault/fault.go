// Package fault holds the errors and warnings that are written for users.
// Any other error is the service's own and is never shown to them.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Field is a fault in one field of a user's request.
type Field struct {
	// Pointer is the field's path in RFC 6901 form, such as "/problem/k".
	Pointer string
	// Detail says what is wrong and, where it can, what to do about it.
	Detail string
}

// Fields is the error for bad input: one or more faults, each with its field.
type Fields []Field

func (f Fields) Error() string {
	parts := make([]string, len(f))
	for i, field := range f {
		parts[i] = field.Detail
		if field.Pointer != "" {
			parts[i] = field.Pointer + ": " + field.Detail
		}
	}
	return strings.Join(parts, "; ")
}

// Add appends a fault.
func (f *Fields) Add(pointer, format string, args ...any) {
	*f = append(*f, Field{pointer, fmt.Sprintf(format, args...)})
}

// Err returns the faults as an error, or nil if there are none.
func (f Fields) Err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

// At returns the error for one bad field. Code that does not know which field
// it is reading passes an empty pointer, and its caller applies Under.
func At(pointer, format string, args ...any) error {
	return Fields{{pointer, fmt.Sprintf(format, args...)}}
}

// Under prefixes the pointers of a Fields error. It returns any other error as it is.
func Under(prefix string, err error) error {
	fields, ok := errors.AsType[Fields](err)
	if !ok {
		return err
	}
	moved := make(Fields, len(fields))
	for i, field := range fields {
		moved[i] = Field{prefix + field.Pointer, field.Detail}
	}
	return moved
}

// Warning tells a user of something that did not stop the work.
type Warning struct {
	// Code is a stable snake_case name, such as "zero_columns".
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Warn formats a Warning.
func Warn(code, format string, args ...any) Warning {
	return Warning{code, fmt.Sprintf(format, args...)}
}
