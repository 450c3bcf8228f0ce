package formats

import (
	"archive/zip"
	"bytes"
	"regexp"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// foreign is a kind of file that people send by mistake, or in hope.
type foreign struct {
	start        *regexp.Regexp
	what, advice string
}

const (
	toCSV     = "export the table as CSV"
	toXLSX    = "save it as .xlsx or CSV"
	fromR     = "in R, write the matrix with write.csv or Matrix::writeMM"
	toNumPy   = "save the array with numpy.save"
	toZip     = "unpack it, or pack it with zip, gzip, bzip2, xz or zstd"
	formatsIn = ".npy, .npz, Matrix Market, .mat, LIBSVM, CSV and .xlsx"
)

var foreignBinaries = []foreign{
	{magic(`RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]`), "an R data file (.RData or .rds)", fromR},
	{magic(`PAR1\x15`), "a Parquet file", toCSV},
	{magic(`ARROW1\x00|FEA1\x00`), "an Arrow or Feather file", toCSV},
	{magic(`\x80[\x02-\x05]`), "a Python pickle, which is never opened because it can run code", toNumPy},
	{magic(`\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1`), "an old Excel workbook (.xls), or an Office file with a password", toXLSX + ", without a password"},
	{magic(`\x89HDF\r\n|CDF[\x01\x02\x05]`), "an HDF5 or NetCDF file", toNumPy},
	{magic(`HDF5-based Julia|Julia data file`), "a Julia data file (.jld or .jld2)", "write the matrix with NPZ.npzwrite"},
	{magic(`Octave-1-[LB]`), "in Octave's own format", "save it with save -v7"},
	{magic(`SQLite format 3\x00`), "an SQLite database", toCSV},
	{magic(`\$FL[23]@`), "an SPSS file", toCSV},
	{magic(`<stata_dta>`), "a Stata file", toCSV},
	{magic(`\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}`), "a SAS file", toCSV},
	{magic(`.{4}\x00{4}\{"`), "a safetensors file", toNumPy},
	{magic(`%PDF-`), "a PDF document", toCSV},
	{magic(`\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*`), "an image", "load its pixels and " + toNumPy},
	{magic(`RIFF.{4}WAVE|fLaC\x00|OggS\x00|ID3[\x02-\x04]`), "a sound file", "load its samples and " + toNumPy},
	{magic(`7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x04\x22\x4d\x18|\x1f\x9d`), "packed with 7z, RAR, LZ4 or compress", toZip},
}

var markups = []foreign{
	{magic(`(?i)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|html|head|body|script|meta|title|div|table|a\s)`),
		"an HTML page, not data", "a share link or a login page does that, so use the link that downloads the raw file"},
	{magic(`\s*<(\?xml|[A-Za-z]+[^>\n]*>\s*<)`), "an XML document, not data", "if it is a server's error page, check the link; if it is a spreadsheet, " + toXLSX},
}

var foreignTexts = []foreign{
	{magic(`version https://git-lfs`), "a Git LFS pointer, not the data that it stands for", "use the link that downloads the file, or run git lfs pull"},
	{magic(`\s*(\{\s*["}]|\[\s*[\[{])|\s*\[[-+.,\deE\s]*(\]\s*)?$`), "JSON", "put the matrix inline in the job's request, or " + toCSV},
	{magic(`-{2,}[-\w]+\nContent-`), "a multipart form", "send it with its Content-Type, as curl -F does, or send the file's bytes alone"},
	{magic(`# Created by Octave`), "in Octave's own format", "save it with save -v7"},
	{magic(`(?i)(%[^\n]*\n|\s)*@relation\s`), "in Weka's ARFF format", toCSV},
	{magic(`[^\n]*\n( +\d+){4,5} *\n[RCPIrcpi][SUHZRsuhzr][AEae] `), "in Harwell-Boeing or Rutherford-Boeing format", "use the matrix's Matrix Market file"},
}

// magic compiles a pattern for the start of byteRunes' result.
func magic(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?s)^(?:` + pattern + `)`) }

// byteRunes makes a rune of each of the first bytes, so that a pattern can match any.
func byteRunes(head []byte) string {
	runes := make([]rune, min(len(head), 4096))
	for i := range runes {
		runes[i] = rune(head[i])
	}
	return string(runes)
}

func refuseAny(kinds []foreign, head []byte) error {
	start := byteRunes(head)
	for _, kind := range kinds {
		if kind.start.MatchString(start) {
			return load.Fail("the file is %s; %s", kind.what, kind.advice)
		}
	}
	return nil
}

func foreignBinary(head []byte) error {
	if len(head) == 0 {
		return load.Fail("the file is empty")
	}
	return refuseAny(foreignBinaries, head)
}

func foreignText(sample []byte) error {
	if text.Binary(sample) {
		return load.Fail("the file is in no known format: it starts with %s, and the formats are %s", load.Quote(sample[:min(len(sample), 8)]), formatsIn)
	}
	// Tags above rows of numbers are the names of columns, like <DATE> or <script>.
	if _, rest, _ := bytes.Cut(sample, []byte{'\n'}); bytes.ContainsAny(rest, "<>") || !bytes.ContainsAny(rest, "0123456789") {
		if err := refuseAny(markups, sample); err != nil {
			return err
		}
	}
	return refuseAny(foreignTexts, sample)
}

func foreignArchive(archive *zip.Reader) error {
	for _, f := range archive.File {
		switch name := f.Name; {
		case name == "xl/workbook.bin":
			return load.Fail("the file is a binary Excel workbook (.xlsb); %s", toXLSX)
		case name == "content.xml" || name == "Index/Document.iwa":
			return load.Fail("the file is an OpenDocument (.ods) or Numbers file; %s", toXLSX)
		case name == "word/document.xml" || name == "ppt/presentation.xml":
			return load.Fail("the file is a Word or PowerPoint document; %s", toCSV)
		case strings.HasSuffix(name, "/data.pkl"):
			return load.Fail("the file is a PyTorch pickle; call numpy() on the tensor and %s", toNumPy)
		}
	}
	return nil
}
