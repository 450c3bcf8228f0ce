package formats_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const clean = "a,b\n1.5,-2\n3,4000.25\n"

var (
	cleanRows = rows{{1.5, -2}, {3, 4000.25}}
	ab        = []string{"a", "b"}
)

// same is an example that must read as the clean file does.
func same(name, file, warnings string) example {
	return example{name: name, file: file, want: cleanRows, names: ab, warnings: warnings}
}

func encoded(e encoding.Encoding, text string) string { return checked(e.NewEncoder().String(text)) }

var dialectExamples = []example{
	same("clean", clean, ""),
	same("byte-order mark", "\uFEFF"+clean, ""),
	same("UTF-16 with tabs", encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)), ""),
	same("UTF-16 unmarked", encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), ""),
	same("UTF-32", encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean), ""),
	same("mixed line ends", "a,b\r1.5,-2\r\r\n3,4000.25\n\x1a", ""),
	same("quotes and spaces", `"a" , "b"`+"\n"+` "1.5",-2 `+"\n"+`3, "4,000.25"`, ""),
	same("aligned with blanks", "  a \t b\n  1.5\t-2\n  3   4000.25  \n", ""),
	same("semicolons and decimal commas", "a;b\n1,5;-2\n3;4.000,25\n", ""),
	same("quoted decimal commas", "a,b\n\"1,5\",-2\n3,\"4000,25\"\n", ""),
	same("spaces between thousands", "a\tb\n1,5\t\u22122\n3\t4\u00A0000,25\n", ""),
	same("the same in a code page", "a;b\n1,5;-2\n3;4\xA0000,25\n", ""),
	same("apostrophes between thousands", "a;b\n1.5;-2\n3;4'000.25\n", ""),
	same("full-width digits", "a,b\n１．５,-2\n3,4.00025E+3\n", ""),
	same("Excel's separator line", "sep=|\na|b\n1.5|-2\n3|4000.25\n", ""),
	same("trailing separators", "a,b,\n1.5,-2,\n,,\n3,4000.25,\n,,\n", ""),
	same("Markdown", "```\n| a | b |\n|---|---|\n| 1.5 | -2 |\n| 3 | 4000.25 |\n```\n", "skipped_rows"),
	{name: "code page guessed", file: "Gr\xf6\xdfe\n1\n", want: rows{{1}}, names: []string{"Größe"}, warnings: "encoding_guessed"},
	{name: "code page named", file: encoded(japanese.ShiftJIS, "価格,表\n1,2\n"), hints: "encoding=shift_jis", want: rows{{1, 2}}, names: []string{"価格", "表"}},
	{name: "accents composed", file: "e\u0301\n1\n", want: rows{{1}}, names: []string{"é"}},
	{name: "threes are no thousands", file: "100 200 300\t\n400 500 600\t\n", want: rows{{100, 200, 300}, {400, 500, 600}}},
	{name: "names with spaces", file: "day 1\tday 2\n1\t2\n3\t4\n", want: square, names: []string{"day 1", "day 2"}},
	{name: "numbers in a text", file: "Room 101 B,5\nRoom 102 B,6\n", want: rows{{5}, {6}}, warnings: "no_header text_columns"},
	{name: "two columns or one", file: "1,2\n3,4\n", want: square, warnings: "ambiguous_comma"},
	{name: "probably one", file: "1,05\n3,25\n", fault: `set decimal to ","`},
	{name: "one name", file: "y\n1,5\n2,5\n", fault: `set decimal to ","`},
	{name: "one column", file: "y\n1,5\n2\n", hints: "decimal=,", want: rows{{1.5}, {2}}, names: []string{"y"}},
	{name: "unquoted decimal commas", file: "a,b\n1,5,2,5\n3,5,4,5\n", fault: "decimal mark"},
	{name: "points or thousands", file: "a;b\n1.500;2\n", fault: `"1.500" could have`},
	{name: "probably thousands", file: "a\tb\n1.500\t2\n75\t3\n", fault: `"1.500" could have`},
	{name: "commas or thousands", file: "a,b\n\"1,500\",2\n", fault: `row 2, column 1 .*"1,500".*set decimal`},
	{name: "thousands by hint", file: "a;b\n1.500;2\n", hints: "decimal=,", want: rows{{1500, 2}}, names: ab},
	{name: "both marks", file: "a;b\n1,5;2,5\n3.5;4\n", fault: `row 3, column 1 .*"3.5"`},
	{name: "a late comma", file: "a;b\n" + strings.Repeat("1;2\n", 20000) + "1,500;2\n", fault: "row 20002"},
	{name: "other delimiter", file: "1:2\n3:4\n", hints: "format=csv&delimiter=:", want: square},
	{name: "open quote", file: "a,b,c\n1,2,\"x\n3,4,y\n", fault: "row 2 opens a quote"},
}

var layoutExamples = []example{
	same("titles", "Report 2024,\nRows:,2\n,\nprinted today\n"+strings.ReplaceAll(clean, "\n", ",\n"), "skipped_rows"),
	same("groups and units", "sizes,\na,b\n(kg),(m)\n1.5,-2\n3,4000.25\n", "skipped_rows"),
	same("comments", "# 7 runs, \"all\n% more\na,b\n1.5,-2\n# note\n3,4000.25\n", ""),
	same("a row commented out", "a,b\n1.5,-2\n# 8,9\n3,4000.25\n", "skipped_rows"),
	same("NumPy's header", "# a b\n1.5 -2\n3 4000.25\n", ""),
	same("pandas' index", ",a,b\n0,1.5,-2\n1,3,4000.25\n", "index_column"),
	same("pandas' index again", "Unnamed: 0,a,b\n7,1.5,-2\n4,3,4000.25\n", "index_column"),
	same("pandas' index of two levels", ",,a,b\n0,7,1.5,-2\n1,4,3,4000.25\n", "index_column index_column"),
	same("pandas' index three times", ",Unnamed: 0.1,Unnamed: 0,a,b\n0,0,7,1.5,-2\n1,1,4,3,4000.25\n", "index_column index_column index_column"),
	same("write.csv2", `"";"a";"b"`+"\n"+`"1";1,5;-2`+"\n"+`"2";3;4000,25`, "index_column"),
	same("write.table", `"a" "b"`+"\n"+`"5" 1.5 -2`+"\n"+`"9" 3 4000.25`, "index_column"),
	same("text and dates", "id,a,day,b,note\nA1,1.5,2024-01-31,-2,\"two\nlines, \"\"so\"\"\"\n#2,3,2024-02-01,4000.25\n", "text_columns"),
	same("an empty column", "a,note,b\n1.5,,-2\n3,,4000.25\n", "empty_columns"),
	same("totals and a source", "n,a,b\nx,1.5,-2\ny,3,4000.25\nTotal,4.5,3998.25\n\nSource: made up\n", "total_row skipped_rows text_columns"),
	same("a total among numbers", clean+"Sum:,3998.25\n", "total_row"),
	{name: "labels like comments", file: "tag,a\n#go,1\n#2,3\n", want: rows{{1}, {3}}, names: ab[:1], warnings: "text_columns"},
	{name: "a cell too narrow", file: "a,b\n1,2\n####,4\n5,6\n", fault: `row 3, column 1 .*"####"`},
	{name: "a firm called Total", file: "n,a\nx,1\nTotal,5\n", want: rows{{1}, {5}}, names: ab[:1], warnings: "total_row text_columns"},
	{name: "a total without a label", file: "1 2\n3 4\n5 6\n9 12\n", want: rows{{1, 2}, {3, 4}, {5, 6}, {9, 12}}, warnings: "total_row"},
	{name: "title without header", file: "Run A\n\n1 2 3\n", want: rows{{1, 2, 3}}, warnings: "skipped_rows"},
	{name: "R's index without header", file: "\"1\" 5\n\"2\" 6\n", want: rows{{5}, {6}}, warnings: "index_column"},
	{name: "that of some rows", file: "\"9\" 5\n\"4\" 6\n", want: rows{{5}, {6}}, warnings: "index_column"},
	{name: "index kept", file: ",a\n0,5\n1,6\n", hints: "index_column=false", want: rows{{0, 5}, {1, 6}}, names: []string{"unnamed.0", "a"}, warnings: "renamed_columns"},
	{name: "a counter", file: "id,a\n1,7\n2,7\n3,7\n4,7\n5,7\n", want: rows{{1, 7}, {2, 7}, {3, 7}, {4, 7}, {5, 7}}, names: []string{"id", "a"}, warnings: "counting_column"},
	{name: "serial dates", file: "date\n45293\n", want: rows{{45293}}, names: []string{"date"}, warnings: "serial_dates"},
	{name: "repeated names", file: "a,a,a.1\n1,2,3\n", want: rows{{1, 2, 3}}, names: []string{"a", "a.2", "a.1"}, warnings: "renamed_columns"},
	{name: "years as names", file: "land,2019,2020\nA,1,2\nB,3,4\n", want: square, names: []string{"2019", "2020"}, warnings: "numeric_header text_columns"},
	{name: "pandas' default names", file: "0,1,2\n1.0,2.5,3\n4.0,5.5,6\n", want: rows{{1, 2.5, 3}, {4, 5.5, 6}}, names: []string{"0", "1", "2"}, warnings: "numeric_header"},
	{name: "those with an index", file: ",0\n0,5\n1,6\n", want: rows{{5}, {6}}, names: []string{"0"}, warnings: "numeric_header index_column"},
	{name: "those above integers", file: "0 1\n5 7\n", want: rows{{0, 1}, {5, 7}}, warnings: "no_header"},
	{name: "one above integers", file: "0\n5\n", want: rows{{0}, {5}}, warnings: "no_header"},
	{name: "one with a shuffled index", file: ",0\n3,5.5\n1,6.5\n", fault: "set header to true or false"},
	{name: "some of those", file: "0 2\n.5 1.5\n2.5 3.5\n", want: rows{{0, 2}, {.5, 1.5}, {2.5, 3.5}}, warnings: "no_header"},
	{name: "a start at the origin", file: "0 0\n.5 1.5\n2.5 3.5\n", want: rows{{0, 0}, {.5, 1.5}, {2.5, 3.5}}},
	{name: "two levels of names", file: "a a\n1 2\n.5 .5\n.5 .5\n", want: rows{{1, 2}, {.5, .5}, {.5, .5}}, names: []string{"a", "a.1"}, warnings: "no_header renamed_columns"},
	{name: "R's numeric names", file: `"7","9"` + "\n1,2\n3,4\n", want: square, names: []string{"7", "9"}, warnings: "numeric_header"},
	{name: "those with R's index", file: `"","7","9"` + "\n\"4\",1,2\n\"2\",3,4\n", want: square, names: []string{"7", "9"}, warnings: "numeric_header index_column"},
	{name: "all in quotes", file: `"1";"2"` + "\n" + `"3";"4"`, want: square},
	{name: "those or data", file: "0,1\n0.1,0.9\n0.2,0.8\n", fault: "set header to true or false"},
	{name: "data by hint", file: "0,1\n0.1,0.9\n0.2,0.8\n", hints: "header=false", want: rows{{0, 1}, {0.1, 0.9}, {0.2, 0.8}}},
	{name: "names by hint", file: "9 9 9\n7 8\n1 2\n3 4\n", hints: "skip_rows=1&header=true", want: square, names: []string{"7", "8"}},
	{name: "a gap in one column", file: "1\n\n2\n", want: rows{{1}, {2}}, warnings: "empty_rows"},
	{name: "a short row", file: "a,b,c\n1,2,3\n4,5\n", fault: "row 3 has 2 cells where the table has 3"},
	{name: "a long row", file: "1 2\n3 4\n5 6 7\n", fault: "row 3 has 3 cells"},
	{name: "a short first row", file: "1 2\n3 4 5\n6 7 8\n", fault: "cells where the table has"},
	{name: "a late long row", file: strings.Repeat("1 2\n", 300) + "1 2 3\n", fault: "row 301 has 3 cells"},
	{name: "names alone", file: "a,b\n", fault: "no column of numbers"},
}

var cellExamples = []example{
	{name: "booleans", file: "a,b\nTRUE,false\n", want: rows{{1, 0}}, names: ab},
	{name: "empty", file: "a,b\n1,2\n3,\n", fault: `row 3, column 2 \("b"\), counting from 1, is empty`},
	{name: "empty first", file: "a,b\n,2\n3,4\n", fault: `row 2, column 1 .* is empty`},
	{name: "empty first without header", file: ",7,8\n5,4,9\n2,1,6\n", fault: `row 1, column 1.* is empty`},
	{name: "empty in one row", file: "1,,3\n", fault: `row 1, column 2.* is empty`},
	{name: "empty between tabs", file: "1\t2\t3\n4\t\t6\n", fault: `row 2, column 2`},
	{name: "empty in one column", file: "1\n\"\"\n2\n", fault: `row 2, column 1.* is empty`},
	{name: "NA first", file: "NA\n1\n2\n", fault: `row 1, column 1.*"NA"`},
	{name: "a column of NaN", file: "1,NaN\n2,NaN\n", fault: `row 1, column 2.*"NaN"`},
	{name: "an error first", file: "a,b\n1,2\n#N/A,4\n", fault: `row 3, column 1.*"#N/A"`},
	{name: "infinity", file: "a,b\n1,2\n3,-inf\n", fault: `"-inf", which is not a finite`},
	{name: "overflow", file: "a,b\n1,1e999\n", fault: `"1e999", which is not a finite`},
	{name: "a word", file: "a,b\n1,2\n3,four\n5,6\n", fault: `row 3, column 2 .*"four"`},
	{name: "a word first", file: "1,two\n3,4\n5,6\n", fault: `row 1, column 2.*"two"`},
	{name: "a word first in one column", file: "y\nunknown\n3\n4\n", fault: `row 2, column 1.*"unknown"`},
	{name: "a word last in one column", file: "1\n2\n\nend\n", fault: `row 4, column 1.*"end"`},
	{name: "hexadecimal", file: "a,b\n1,2\n3,0x10\n", fault: `"0x10"`},
	{name: "brackets", file: "(1.5)\n2\n", fault: "minus sign"},
	{name: "percentages", file: "a,b\n1,12%\n2,7.5%\n", fault: `remove "%"`},
	{name: "units", file: "a,b\n1,12 kg\n2,7 kg\n", hints: "missing=drop_rows", fault: `remove "kg"`},
	{name: "rows dropped", file: "a,b\n1,2\nNA,9\n9,\n3,4\n", hints: "missing=drop_rows", want: square, names: ab, warnings: "dropped_rows"},
	{name: "columns dropped", file: "a,x,b\n1,NA,2\n3,9,4\n", hints: "missing=drop_columns", want: square, names: ab, warnings: "dropped_columns"},
	{name: "all rows dropped", file: "a,b\n1,NA\nNA,2\n", hints: "missing=drop_rows", fault: "no complete row"},
}

func TestCSVDialects(t *testing.T) { checkExamples(t, dialectExamples) }
func TestCSVLayouts(t *testing.T)  { checkExamples(t, layoutExamples) }
func TestCSVCells(t *testing.T)    { checkExamples(t, cellExamples) }

// Such a table crosses the reader's buffers, with a line end split between two
// of them, and the builder's blocks.
func TestLongCSV(t *testing.T) {
	want := make(rows, 30000)
	text := []string{"a,t,b"}
	for i := range want {
		want[i] = []float64{float64(i) / 8, float64(-i)}
		text = append(text, spelled(want[i][0])+",x,"+spelled(want[i][1]))
	}
	wide := slices.Repeat([]float64{0.25}, 60000)
	checkExamples(t, []example{
		{name: "long", file: strings.Join(text, "\r\n"), want: want, names: ab, warnings: "text_columns"},
		{name: "bare", file: strings.ReplaceAll(strings.Join(text, "\r\n"), ",x,", ","), hints: "skip_rows=1", want: want},
		{name: "wide", file: strings.Repeat(strings.Repeat("0.25 ", len(wide))+"\n", 2), want: rows{wide, wide}},
		{name: "line numbers", file: strings.Repeat("1 2\r\n", 70000) + "1 NA\r\n", fault: "row 70001,"},
	})
}

const (
	sharedHeader = `<c t="s"><v>0</v></c>|<c t="s"><v>1</v></c>|<c t="s"><v>2</v></c>`
	dateCell     = `<c s="1"><v>45000</v></c>`
	formulaCell  = `<c><f>A1</f><v>0</v></c>`
)

func TestXLSX(t *testing.T) {
	sheet := func(lines ...string) string { return workbook("data", sheetRows(lines...)) }
	data, notes := sheetRows("a|b", "1.5|-2", "3|4000.25"), sheetRows("Made up")
	checkExamples(t, []example{
		same("shared strings and dates", sheet(sharedHeader, "1.5|-2|"+dateCell, `3|4000.25|<c s="2"><v>45001</v></c>`), "text_columns"),
		same("offset under a title", sheet("Report", "", "||a|b", "||1.5|-2", "", "||3|4000.25"), "skipped_rows"),
		same("numbers as text", sheet("a|b", "1,5|'-2", "3|4.000,25"), ""),
		same("formats and formulas", sheet("a|b", `<c s="3"><v>1.5</v></c>|<c><f>1-3</f><v>-2</v></c>`, "3|4000.25"), ""),
		same("an index", sheet("|a|b", "0|1.5|-2", "1|3|4000.25"), "index_column"),
		same("a total formula", sheet("a|b", "1.5|-2", "3|4000.25", "Total|"+formulaCell), "total_row"),
		same("notes first", workbook("notes", notes, "data", data), "unusable_arrays"),
		same("a hidden sheet", workbook("hidden lookup", sheetRows("1"), "data", data), ""),
		{name: "booleans", file: sheet(`<c t="b"><v>1</v></c>|<c t="b"><v>0</v></c>`), want: rows{{1, 0}}},
		{name: "two sheets", file: workbook("one", data, "two", data), fault: `one of "one", "two"`},
		{name: "a spoiled sheet is a candidate", file: workbook("one", sheetRows("1|NA", "2|3"), "two", data), fault: "several arrays"},
		{name: "sheet by hint", file: workbook("one", data, "two", sheetRows("7")), hints: "sheet=Two", want: rows{{7}}},
		{name: "no such sheet", file: workbook("one", data), hints: "sheet=x", fault: `no sheet named "x"; it has "one"`},
		{name: "empty cell", file: sheet("a|b", "1|2", "3"), fault: `"data": row 3, column B \("b"\) is empty`},
		{name: "error", file: sheet("a|b", "1|2", `3|<c t="e"><v>#DIV/0!</v></c>`), fault: `row 3, column B .*#DIV/0!`},
		{name: "a date among numbers", file: sheet("a|b", "1|2", "3|"+dateCell, "5|6"), fault: `row 3, column B .*date`},
		{name: "formula never computed", file: sheet("a|b", "1|"+formulaCell), fault: "row 2, column B .*formula"},
		{name: "text with a point or thousands", file: sheet("a|b", "1|'1.500"), fault: "set decimal"},
		{name: "cells out of order", file: workbook("data", `<row><c r="B1"/><c r="A1"/></row>`), fault: "out of order"},
		{name: "broken XML", file: workbook("data", data+"<row>"), fault: "damaged"},
	})
}
