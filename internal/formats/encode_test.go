package formats_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// These writers follow the formats' specifications, and share no code with the readers.

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func checked[T any](v T, err error) T {
	check(err)
	return v
}

func packed(content string, open func(io.Writer) io.WriteCloser) string {
	var out strings.Builder
	w := open(&out)
	checked(io.WriteString(w, content))
	check(w.Close())
	return out.String()
}

func gzipped(content string) string {
	return packed(content, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

func deflated(content string) string {
	return packed(content, func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) })
}

func xzipped(content string) string {
	return packed(content, func(w io.Writer) io.WriteCloser { return checked(xz.WriterConfig{DictCap: 1 << 12}.NewWriter(w)) })
}

func zstandard(content string) string {
	return packed(content, func(w io.Writer) io.WriteCloser { return checked(zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))) })
}

// zipped takes names and contents in turn, as tarred does.
func zipped(files ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		checked(io.WriteString(checked(w.Create(file[0])), file[1]))
	}
	check(w.Close())
	return out.String()
}

func tarred(files ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		check(w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1]))}))
		checked(io.WriteString(w, file[1]))
	}
	check(w.Close())
	return out.String()
}

// numbers encodes values as a NumPy type such as "<f8" or ">i2".
func numbers(descr string, values ...float64) string {
	size := int(descr[2] - '0')
	var out []byte
	for _, v := range values {
		bits := uint64(int64(v))
		switch descr[1:] {
		case "f8":
			bits = math.Float64bits(v)
		case "f4":
			bits = uint64(math.Float32bits(float32(v)))
		}
		raw := binary.LittleEndian.AppendUint64(nil, bits)[:size]
		if descr[0] == '>' {
			slices.Reverse(raw)
		}
		out = append(out, raw...)
	}
	return string(out)
}

func integers(descr string, values ...int) string {
	var out string
	for _, v := range values {
		out += numbers(descr, float64(v))
	}
	return out
}

func byColumns(a rows) (flat []float64) {
	for j := range a[0] {
		for _, row := range a {
			flat = append(flat, row[j])
		}
	}
	return flat
}

// sparseParts lists the non-zeros by columns.
func sparseParts(a rows) (start, row, col, value []float64) {
	start = []float64{0}
	for j := range a[0] {
		for i := range a {
			if a[i][j] != 0 {
				row, col, value = append(row, float64(i)), append(col, float64(j)), append(value, a[i][j])
			}
		}
		start = append(start, float64(len(value)))
	}
	return start, row, col, value
}

func transposed(a rows) rows { return slices.Collect(slices.Chunk(byColumns(a), len(a))) }

func npyFile(descr, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return "\x93NUMPY\x01\x00" + integers("<u2", len(header)) + header + data
}

func npyMatrix(descr string, fortran bool, a rows) string {
	shape := fmt.Sprintf("%d, %d", len(a), len(a[0]))
	if fortran {
		return npyFile(descr, "True", shape, numbers(descr, byColumns(a)...))
	}
	return npyFile(descr, "False", shape, numbers(descr, slices.Concat(a...)...))
}

func npyVector(descr string, values ...float64) string {
	return npyFile(descr, "False", fmt.Sprint(len(values), ","), numbers(descr, values...))
}

func sparseNPZ(format string, height, width int, parts ...string) string {
	return zipped(append(parts, "format.npy", npyFile("|S3", "False", "", format), "shape.npy", npyVector("<i8", float64(height), float64(width)))...)
}

func scipyFile(format string, a rows) string {
	start, row, col, value := sparseParts(a)
	parts := []string{"row.npy", npyVector("<i4", row...), "col.npy", npyVector("<i8", col...)}
	if format == "csr" {
		start, row, _, value = sparseParts(transposed(a))
	}
	if format != "coo" {
		parts = []string{"indptr.npy", npyVector("<i4", start...), "indices.npy", npyVector("<i4", row...)}
	}
	return sparseNPZ(format, len(a), len(a[0]), append(parts, "data.npy", npyVector("<f8", value...))...)
}

// v4Variable takes the order "<" or ">", and the kind 0 (dense), 1 (text) or 2 (sparse).
func v4Variable(order, name string, kind int, a rows) string {
	if order == ">" {
		kind += 1000
	}
	return integers(order+"i4", kind, len(a), len(a[0]), 0, len(name)+1) + name + "\x00" + numbers(order+"f8", byColumns(a)...)
}

func v4Sparse(order, name string, a rows) string {
	var entries rows
	_, row, col, value := sparseParts(a)
	for k := range value {
		entries = append(entries, []float64{row[k] + 1, col[k] + 1, value[k]})
	}
	return v4Variable(order, name, 2, append(entries, []float64{float64(len(a)), float64(len(a[0])), 0}))
}

// v5 writes MATLAB's version 5 in the order "<" or ">".
type v5 string

func matHeader(order v5, version int) string {
	return fmt.Sprintf("%-124s", "MATLAB MAT-file") + integers(string(order)+"u2", version<<8, 'M'<<8|'I')
}

func (o v5) file(variables ...string) string { return matHeader(o, 1) + strings.Join(variables, "") }

func padTo8(data string) string { return data + strings.Repeat("\x00", -len(data)&7) }

func (o v5) element(kind int, data string) string {
	if 0 < len(data) && len(data) <= 4 {
		return padTo8(integers(string(o)+"u4", len(data)<<16|kind) + data)
	}
	return integers(string(o)+"u4", kind, len(data)) + padTo8(data)
}

func (o v5) compressed(variable string) string {
	data := deflated(variable)
	return integers(string(o)+"u4", 15, len(data)) + data
}

func (o v5) array(name string, flags int, dims []int, parts ...string) string {
	return o.element(14, o.element(6, integers(string(o)+"u4", flags, 0))+o.element(5, integers(string(o)+"i4", dims...))+o.element(1, name)+strings.Join(parts, ""))
}

func (o v5) numbers(code string, values ...float64) string {
	kind := map[string]int{"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 9, "i8": 12, "u8": 13}[code]
	return o.element(kind, numbers(string(o)+code, values...))
}

func (o v5) dense(name, code string, a rows) string {
	return o.array(name, 6, []int{len(a), len(a[0])}, o.numbers(code, byColumns(a)...))
}

func (o v5) sparse(name string, a rows) string {
	start, row, _, value := sparseParts(a)
	return o.array(name, 5, []int{len(a), len(a[0])}, o.numbers("i4", row...), o.numbers("i4", start...), o.numbers("f8", value...))
}

// structure takes the fields' names and arrays in turn.
func (o v5) structure(name string, fields ...string) string {
	var names, values string
	for field := range slices.Chunk(fields, 2) {
		names, values = names+padTo8(field[0]), values+field[1]
	}
	return o.array(name, 2, []int{1, 1}, o.numbers("i4", 8), o.element(1, names), values)
}

// v73File holds a as the variable "x", in deflated chunks of the given height and width.
func v73File(a rows, height, width int) string {
	var body string
	u := func(size int, values ...int) string { return integers("<u"+strconv.Itoa(size), values...) }
	const superblock = 96
	put := func(data string) int {
		body += padTo8(data)
		return superblock + len(body) - len(padTo8(data))
	}
	message := func(kind int, data string) string { return u(2, kind, len(padTo8(data)), 0, 0) + padTo8(data) }
	object := func(messages ...string) int {
		all := strings.Join(messages, "")
		return put(u(2, 1, len(messages)) + u(4, 1, len(all), 0) + all)
	}
	tree := func(kind, count int, entries string) int {
		return put("TREE" + u(1, kind, 0) + u(2, count) + u(8, -1, -1) + entries)
	}

	entries, count := "", 0
	for left := 0; left < len(a[0]); left += width {
		for top := 0; top < len(a); top += height {
			tile := make([]float64, height*width)
			for k := range tile {
				if i, j := top+k%height, left+k/height; i < len(a) && j < len(a[0]) {
					tile[k] = a[i][j]
				}
			}
			data := deflated(numbers("<f8", tile...))
			entries, count = entries+u(4, len(data), 0)+u(8, left, top, 0, put(data)), count+1
		}
	}
	dataset := object(
		message(1, u(1, 1, 2, 0, 0)+u(4, 0)+u(8, len(a[0]), len(a))),
		message(3, u(1, 0x11, 0x20, 63, 0)+u(4, 8)+u(2, 0, 64)+u(1, 52, 11, 0, 52)+u(4, 1023)),
		message(8, u(1, 3, 2, 3)+u(8, tree(1, count, entries))+u(4, width, height, 8)),
		message(11, u(1, 1, 1)+u(2, 0, 0, 0, 1, 0, 0, 1)+u(4, 6, 0)),
		message(12, u(2, 1, 13, 8, 8)+padTo8("MATLAB_class\x00")+u(4, 0x13, 6, 1, 0)+"double"),
	)
	heap := put("HEAP" + u(4, 0) + u(8, 16, -1, put(u(8, 0, 'x'))))
	node := put("SNOD" + u(2, 1, 1) + u(8, 8, dataset, 0, 0, 0))
	root := object(message(17, u(8, tree(0, 1, u(8, 0, node, 8)), heap)))
	return matHeader("<", 2) + strings.Repeat("\x00", 384) + "\x89HDF\r\n\x1a\n" + u(1, 0, 0, 0, 0, 0, 8, 8, 0) + u(2, 4, 16, 0, 0) +
		u(8, 512, -1, superblock+len(body), -1, 0, root, 0, 0, 0) + body
}

func spelled(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func libsvmFile(a rows, base int) string {
	var out bytes.Buffer
	for i, row := range a {
		fmt.Fprint(&out, i)
		for j, v := range row {
			if v != 0 || i == 0 { // the first row shows the base and the width
				fmt.Fprintf(&out, " %d:%v", j+base, v)
			}
		}
		out.WriteByte('\n')
	}
	return out.String()
}

// workbook takes the sheets' names and the XML of their rows in turn. The shared
// strings are "a", "b" and "note", and the styles 1 and 2 are dates.
func workbook(sheets ...string) string {
	const kind = `<Relationship Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/`
	list, relations := "", kind+`sharedStrings" Target="strings.xml"/>`+kind+`styles" Target="/xl/styles.xml"/>`
	var files []string
	for i := 0; i < len(sheets); i += 2 {
		name, hidden := strings.CutPrefix(sheets[i], "hidden ")
		list += fmt.Sprintf(`<sheet name=%q r:id="r%d" state=%q/>`, name, i, map[bool]string{true: "hidden", false: "visible"}[hidden])
		relations += fmt.Sprintf(kind+`worksheet" Id="r%d" Target="sheets/%[1]d.xml"/>`, i)
		files = append(files, fmt.Sprintf("xl/sheets/%d.xml", i), "<worksheet><sheetData>"+sheets[i+1]+"</sheetData></worksheet>")
	}
	return zipped(append(files,
		"xl/workbook.xml", `<workbook><sheets>`+list+`</sheets><calcPr fullCalcOnLoad="1"/></workbook>`,
		"xl/_rels/workbook.xml.rels", "<Relationships>"+relations+"</Relationships>",
		"xl/strings.xml", `<sst><si><t>a</t><rPh><t>ei</t></rPh></si><si><t>b</t></si><si><r><t>no</t></r><r><t>t_x0065_</t></r></si></sst>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\-mm"/><numFmt numFmtId="165" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	)...)
}

// sheetRows turns lines of cells, separated by bars, into XML. A cell is XML
// already, a number, empty, or text.
func sheetRows(lines ...string) (xml string) {
	for i, line := range lines {
		if line == "" {
			continue
		}
		xml += fmt.Sprintf(`<row r="%d">`, i+1)
		for j, cell := range strings.Split(line, "|") {
			switch _, err := strconv.ParseFloat(cell, 64); {
			case strings.HasPrefix(cell, "<"):
				xml += cell
			case err == nil:
				xml += fmt.Sprintf(`<c r="%c%d"><v>%s</v></c>`, 'A'+j, i+1, cell)
			case cell != "":
				xml += fmt.Sprintf(`<c r="%c%d" t="inlineStr"><is><t>%s</t></is></c>`, 'A'+j, i+1, strings.TrimPrefix(cell, "'"))
			}
		}
		xml += "</row>"
	}
	return xml
}
