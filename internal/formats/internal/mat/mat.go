// Package mat reads MATLAB's .mat files. The fields of a scalar struct become
// arrays named "struct.field", as the SuiteSparse collection needs.
package mat

import (
	"io"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// headerSize is the length of the text, version and byte-order mark that start a
// file of version 5 or later.
const headerSize = 128

// maxDepth bounds the nesting of structs.
const maxDepth = 8

// version returns 4, 5 (which MATLAB calls 5 to 7) or 7 (7.3), or 0 for another file.
func version(head []byte) int {
	if len(head) >= headerSize {
		switch string(head[headerSize-4 : headerSize]) {
		case "\x00\x01IM", "\x01\x00MI":
			return 5
		case "\x00\x02IM", "\x02\x00MI":
			return 7
		}
	}
	if _, ok := parseV4Header(head); ok {
		return 4
	}
	return 0
}

// Is reports whether head starts a .mat file.
func Is(head []byte) bool { return version(head) != 0 }

// Read adds the variables of a file that has passed Is.
func Read(l *load.Load, in *load.Input) error {
	head, err := in.Head()
	if err != nil {
		return err
	}
	switch version(head) {
	case 4:
		return readV4(l, in)
	case 5:
		return readV5(l, in, head[headerSize-1] == 'I')
	}
	return l.Seekable(in, func(file *io.SectionReader) error { return readV73(l, file) })
}

// notNumbers returns the refusal of a variable of the named MATLAB class.
func notNumbers(class string) error {
	switch class {
	case "char", "string":
		return load.Aside("the variable holds text, not numbers")
	case "cell":
		return load.Aside("the variable is a cell array; convert it with cell2mat")
	case "struct":
		return load.Aside("the variable is an array of structs, or is nested too deeply; save its matrix as a variable")
	case "table", "timetable":
		return load.Refuse("the variable is a table; convert it with table2array, or write it with writetable")
	}
	return load.Aside("the variable is of class %s, not a numeric array", load.Quote(class))
}

// fieldsOf returns the refusal of a scalar struct, whose fields have been added.
func fieldsOf(name string) error {
	return load.Aside("the variable is a struct; name one of its fields, as in %s", load.Quote(name+".field"))
}

func damaged(what string) error { return load.Fail("the .mat file is damaged: %s", what) }
