// Package xlsx reads the sheets of an Excel workbook as tables. It takes the
// values that are stored, not those that are shown, and computes no formula.
package xlsx

import (
	"archive/zip"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/table"
)

const mainPart = "xl/workbook.xml"

// Is reports whether a zip archive is a workbook.
func Is(archive *zip.Reader) bool { return find(archive, mainPart) != nil }

type workbook struct {
	*load.Load
	archive *zip.Reader

	sheets []sheetEntry
	// stale is true if the writer asks for all formulas to be computed on opening.
	stale bool
	// String i ends at stringEnds[i] in strings.
	strings    []byte
	stringEnds []int
	dateStyles []bool
}

type sheetEntry struct {
	name, relation, part string
	hidden               bool
}

// Read adds each sheet of a workbook under its name.
func Read(l *load.Load, archive *zip.Reader) error {
	w := &workbook{Load: l, archive: archive}
	if err := w.readSheetList(); err != nil {
		return err
	}
	if err := w.readRelations(); err != nil {
		return err
	}
	for _, sheet := range w.sheets {
		if sheet.part == "" {
			continue // a chart
		}
		b := table.NewBuilder(l)
		b.Sheet = true
		a, err := w.readSheet(sheet.part, b)
		a.Name = sheet.name
		for _, warning := range b.Warnings {
			switch {
			case err != nil:
			case len(w.sheets) > 1:
				l.Warn(warning.Code, "sheet %s: %s", load.Quote(sheet.name), warning.Message)
			default:
				l.Warnings = append(l.Warnings, warning)
			}
		}
		candidates := len(l.Candidates)
		if err := l.Add(a, err); err != nil {
			return err
		}
		if sheet.hidden && len(w.sheets) > 1 {
			l.Candidates = l.Candidates[:candidates]
		}
	}
	return nil
}

func (w *workbook) readSheetList() error {
	var names []string
	err := w.walk(mainPart, visitor{start: func(name string, as attributes) error {
		switch name {
		case "sheet":
			if names = append(names, as.get("name")); len(names) > w.Limits.MaxArrays || len(as.get("name"))+len(as.get("id")) > 1000 {
				return load.Fail("the workbook has more than the limit of %d sheets (--max-arrays), or one with an endless name", w.Limits.MaxArrays)
			}
			w.sheets = append(w.sheets, sheetEntry{name: as.get("name"), relation: as.get("id"), hidden: strings.HasSuffix(strings.ToLower(as.get("state")), "hidden")})
		case "calcPr":
			w.stale, _ = strconv.ParseBool(as.get("fullCalcOnLoad")) // absent means false
		}
		return nil
	}})
	if err != nil || w.Hints.Sheet == "" {
		return err
	}
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, w.Hints.Sheet) })
	if i < 0 {
		return load.Fail("the workbook has no sheet named %s; it has %s", load.Quote(w.Hints.Sheet), load.List(names))
	}
	w.sheets = w.sheets[i : i+1]
	return nil
}

// readRelations finds the sheets' parts, and reads the strings and styles that they share.
func (w *workbook) readRelations() error {
	var stringsPart, stylesPart string
	err := w.walk("xl/_rels/workbook.xml.rels", visitor{start: func(_ string, as attributes) error {
		part, absolute := strings.CutPrefix(as.get("Target"), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch path.Base(as.get("Type")) {
		case "sharedStrings":
			stringsPart = part
		case "styles":
			stylesPart = part
		case "worksheet":
			if i := slices.IndexFunc(w.sheets, func(s sheetEntry) bool { return s.relation == as.get("Id") }); i >= 0 {
				w.sheets[i].part = part
			}
		}
		return nil
	}})
	if err == nil && find(w.archive, stringsPart) != nil {
		err = w.readStrings(stringsPart)
	}
	if err == nil && stylesPart != "" {
		err = w.readStyles(stylesPart)
	}
	return err
}

func (w *workbook) readStrings(part string) error {
	phonetic := false // a reading aid for Japanese, which is no part of the text
	return w.walk(part, visitor{
		start: func(name string, _ attributes) error {
			phonetic = phonetic || name == "rPh"
			return nil
		},
		end: func(name string, text []byte) (err error) {
			switch {
			case name == "rPh":
				phonetic = false
			case name == "t" && !phonetic:
				w.strings, err = load.Append(w.Load, w.strings, unescape(text)...)
			case name == "si":
				w.stringEnds, err = load.Append(w.Load, w.stringEnds, len(w.strings))
			}
			return err
		},
	})
}

var escape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape restores the characters that XML cannot hold, written like _x000D_.
func unescape(text []byte) []byte {
	return escape.ReplaceAllFunc(text, func(code []byte) []byte {
		r, _ := strconv.ParseUint(string(code[2:6]), 16, 16) // the pattern admits only digits
		return []byte(string(rune(r)))
	})
}

// literals are the parts of a number format that do not say what kind of value it shows.
var literals = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general`)

// readStyles finds the styles that show a number as a date or a time.
func (w *workbook) readStyles(part string) error {
	custom := map[int]bool{}
	var section string
	return w.walk(part, visitor{start: func(name string, as attributes) (err error) {
		id, _ := strconv.Atoi(as.get("numFmtId")) // absent means General
		switch {
		case name == "numFmts" || name == "cellXfs" || name == "cellStyleXfs" || name == "dxfs":
			section = name
		case name == "numFmt" && section == "numFmts":
			custom[id] = strings.ContainsAny(literals.ReplaceAllString(as.get("formatCode"), ""), "ymdhsYMDHS")
			err = w.Take(1, 32)
		case name == "xf" && section == "cellXfs":
			date, ok := custom[id]
			builtIn := 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58
			w.dateStyles, err = load.Append(w.Load, w.dateStyles, date || !ok && builtIn)
		}
		return err
	}})
}
