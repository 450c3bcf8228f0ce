// Package formats reads matrices from the files that people have, and writes
// results for their tools. A file is recognised by its content. It is read as
// its writer meant it or refused with the cause: where a guess could change a
// number, the user is asked for a hint.
package formats

import (
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats/internal/libsvm"
	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

type (
	// Options say how to read a file. The zero value is ready to use.
	Options = load.Options
	// Hints are what a user may say about a file whose content leaves a choice.
	Hints = load.Hints
	// Limits bound what one file may cost. A zero field takes its default.
	Limits = load.Limits
	// Array is one variable, sheet or member of a file.
	Array = load.Array
)

// DefaultLimits returns the limits that zero fields stand for.
func DefaultLimits() Limits { return load.DefaultLimits() }

// HintNames returns the names that Hints.Set takes, which are also the JSON names.
func HintNames() []string { return load.HintNames() }

// The format and the arrays of a LIBSVM file. Labels is refused in a file that
// has several labels, or none, on a line.
const (
	LIBSVM   = "libsvm"
	Features = libsvm.Features
	Labels   = libsvm.Labels
)

// File is what was read. It holds no open resource.
type File struct {
	// Format is "npy", "npz", "mtx", "mat", "libsvm", "csv" (any delimited text),
	// "xlsx", or "zip" or "tar" for an archive of several files.
	Format string
	// Arrays are in the file's order. At least one is not refused.
	Arrays []Array
	// Default names the array that is meant when none is named. It is empty if
	// that could be more than one.
	Default  string
	Warnings []fault.Warning
}

// Pick returns the position in Arrays of the named array, or of the default one
// if variable is empty. It reads no Matrix, so it also serves a File that was
// rebuilt from stored names. The error lists the arrays or gives the refusal.
func (f *File) Pick(variable string) (int, error) {
	if variable == "" {
		variable = f.Default
	}
	var usable []string
	for i, a := range f.Arrays {
		switch {
		case a.Name == variable && a.Refusal != "":
			return 0, load.Fail("%s cannot be used: %s", load.Quote(a.Name), a.Refusal)
		case a.Name == variable:
			return i, nil
		case a.Refusal == "":
			usable = append(usable, a.Name)
		}
	}
	if variable == "" {
		return 0, load.Fail("the file holds several arrays; set variable to one of %s", load.List(usable))
	}
	return 0, load.Fail("the file has no array named %s; it holds %s", load.Quote(variable), load.List(usable))
}
