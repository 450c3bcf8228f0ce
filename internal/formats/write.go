package formats

import (
	"bufio"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/fracopt/fracopt/internal/matrix"
)

// WriteNPY writes a as a two-dimensional NumPy array of float64.
func WriteNPY(w io.Writer, a matrix.Matrix) error {
	rows, cols := a.Dims()
	return writeNPY(w, a, fmt.Sprintf("'fortran_order': True, 'shape': (%d, %d)", rows, cols))
}

// WriteNPYVector writes v as a one-dimensional NumPy array of float64.
func WriteNPYVector(w io.Writer, v []float64) error {
	return writeNPY(w, &matrix.Dense{Rows: len(v), Cols: 1, Data: v}, fmt.Sprintf("'fortran_order': False, 'shape': (%d,)", len(v)))
}

func writeNPY(w io.Writer, a matrix.Matrix, layout string) error {
	const magic = "\x93NUMPY\x01\x00"
	header := "{'descr': '<f8', " + layout + ", }"
	header += strings.Repeat(" ", 63-(len(magic)+2+len(header))%64) + "\n"
	out := bufio.NewWriter(w)
	_, _ = out.Write(append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(header))), header...))
	return writeEntries(out, a, func(b []byte, v float64) []byte {
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	})
}

// writeEntries writes every entry, column after column, and flushes. A
// bufio.Writer keeps its first error, so earlier writes need no check.
func writeEntries(out *bufio.Writer, a matrix.Matrix, encode func([]byte, float64) []byte) error {
	rows, cols := a.Dims()
	full := make([]float64, rows)
	for j := range cols {
		clear(full)
		a.Column(j).AddTo(1, full)
		for _, v := range full {
			if _, err := out.Write(encode(out.AvailableBuffer(), v)); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

// WriteMTX writes a in Matrix Market's array form if it stores every entry, and
// else in coordinate form. Each number reads back exactly.
func WriteMTX(w io.Writer, a matrix.Matrix) error {
	rows, cols := a.Dims()
	out := bufio.NewWriter(w)
	line := func(b []byte, v float64) []byte { return append(strconv.AppendFloat(b, v, 'g', -1, 64), '\n') }
	if a.Stored() == rows*cols {
		fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
		return writeEntries(out, a, line)
	}
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, a.Stored())
	for j := range cols {
		column := a.Column(j)
		for k, v := range column.Value {
			if _, err := out.Write(line(fmt.Appendf(out.AvailableBuffer(), "%d %d ", column.Row(k)+1, j+1), v)); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

// WriteCSV writes a header row, unless it is nil, and the rows of a, each after
// its name, unless rowNames is nil. A header has a cell for the names too.
// Each number reads back exactly. No name can become a spreadsheet's formula,
// and names beyond ASCII bring the byte-order mark that Excel needs to read them.
func WriteCSV(w io.Writer, a matrix.Matrix, header, rowNames []string) error {
	beyondASCII := func(r rune) bool { return r > 0x7f }
	if strings.ContainsFunc(strings.Join(header, "")+strings.Join(rowNames, ""), beyondASCII) {
		if _, err := io.WriteString(w, "\uFEFF"); err != nil {
			return err
		}
	}
	out := csv.NewWriter(w)
	var record []string
	if header != nil {
		for _, name := range header {
			record = append(record, asText(name))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	rows, cols := a.Dims()
	byRow, full := matrix.Transpose(a), make([]float64, cols)
	for i := range rows {
		record = record[:0]
		if rowNames != nil {
			record = append(record, asText(rowNames[i]))
		}
		clear(full)
		byRow.Column(i).AddTo(1, full)
		for _, v := range full {
			record = append(record, strconv.FormatFloat(v, 'g', -1, 64))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// asText puts an apostrophe wherever a spreadsheet could start a formula: at the
// start of the name, and after a character at which some locale splits cells.
func asText(name string) string {
	var safe strings.Builder
	starts := true
	for _, r := range name {
		if starts && strings.ContainsRune("=+-@＝＋－＠", r) {
			safe.WriteByte('\'')
		}
		safe.WriteRune(r)
		starts = strings.ContainsRune(";\t\r\n", r) || starts && (r == ' ' || r == '"')
	}
	return safe.String()
}
