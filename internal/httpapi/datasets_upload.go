package httpapi

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/wire"
)

const (
	maxFieldBytes = 1024
	// formOverhead is what a form may hold beside its file.
	formOverhead = 64 << 10

	joinedLines = "the body has no line break; if it was sent with curl -d, which drops them, use --data-binary"
)

// uploadDataset stores a file, sent as the body or as a part of a form, and
// answers with how it was read.
func (a *API) uploadDataset(w http.ResponseWriter, r *http.Request) error {
	values, err := query(r, uploadParameters()...)
	if err != nil {
		return err
	}
	if _, err := uploadOptions(values); err != nil { // before a large body is sent in vain
		return err
	}
	if err := a.Datasets.CheckSize(r.ContentLength - formOverhead); err != nil {
		return err
	}
	sent := &tally{ReadCloser: r.Body}
	r.Body = sent
	decoded, err := a.body(w, r)
	if err != nil {
		return err
	}
	body := &tally{ReadCloser: io.NopCloser(decoded), check: func(n int64) error {
		return cmp.Or(a.Datasets.CheckSize(n-formOverhead), a.Datasets.CheckExpansion(sent.bytes, n))
	}}

	var file *datasets.Received
	contentType, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // any other type is the file's own
	if contentType == "multipart/form-data" {
		file, err = a.receiveForm(multipart.NewReader(body, parameters["boundary"]), values)
	} else {
		file, err = a.Datasets.Receive(body)
	}
	if file != nil {
		defer file.Discard()
	}
	if err != nil {
		return err
	}
	options, err := uploadOptions(values)
	if err != nil {
		return err
	}
	d, err := a.Datasets.Upload(r.Context(), owner(r), file, options)

	joined := contentType == "application/x-www-form-urlencoded" && body.bytes > 0 && !body.lineBreak
	if faults, ok := errors.AsType[fault.Fields](err); ok && joined {
		return append(faults, fault.Field{Detail: joinedLines})
	} else if err != nil {
		return err
	}
	if joined && d.Arrays[0].Shape[0] == 1 {
		d.Warnings = append(d.Warnings, fault.Warning{Code: "single_line", Message: joinedLines})
	}
	note(r, "dataset", d.ID)
	w.Header().Set("Location", "/datasets/"+d.ID)
	return writeJSON(w, http.StatusCreated, d)
}

func uploadParameters() []string { return append(formats.HintNames(), "name", "sha256") }

// uploadOptions reads the parameters. An empty one, as a web form sends, is left out.
func uploadOptions(values url.Values) (datasets.UploadOptions, error) {
	o := datasets.UploadOptions{Name: strings.ToValidUTF8(values.Get("name"), "\uFFFD"), SHA256: values.Get("sha256")}
	if len(values.Get("name")) > maxFieldBytes {
		return o, fault.At("/name", "must be at most %d bytes long", maxFieldBytes)
	}
	for _, name := range formats.HintNames() {
		if value := values.Get(name); value != "" {
			if err := o.Hints.Set(name, value); err != nil {
				return o, err
			}
		}
	}
	return o, o.Hints.Check()
}

// receiveForm receives a form's one file, and adds its other fields to values.
// It returns the file, if it got one, also with an error.
func (a *API) receiveForm(form *multipart.Reader, values url.Values) (file *datasets.Received, err error) {
	var fileName string
	for {
		part, err := form.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a form that was cut short.
			break
		} else if err != nil {
			return file, badForm(err)
		}
		name := part.FormName()
		switch isFile := part.FileName() != "" || name == "file"; {
		case isFile && file != nil:
			return file, badRequest("the form holds more than one file; upload each by itself")
		case isFile:
			fileName = part.FileName()
			if file, err = a.Datasets.Receive(formPart{part}); err != nil {
				return nil, err
			}
		case !slices.Contains(uploadParameters(), name):
			return file, badRequest("unknown field %.40q; the fields here are file, %s", name, strings.Join(uploadParameters(), ", "))
		case values.Has(name):
			return file, badRequest("the parameter %s is given twice", name)
		default:
			value, err := io.ReadAll(io.LimitReader(formPart{part}, maxFieldBytes+1))
			if err != nil {
				return file, err
			} else if len(value) > maxFieldBytes {
				return file, fault.At("/"+name, "must be at most %d bytes long", maxFieldBytes)
			}
			values.Set(name, string(value))
		}
	}
	if file == nil {
		return nil, badRequest("the form holds no file; send one as curl -F file=@matrix.csv does")
	}
	values.Set("name", cmp.Or(values.Get("name"), fileName))
	return file, nil
}

// formPart reports a malformed form as the client's fault.
type formPart struct{ io.Reader }

func (f formPart) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = badForm(err)
	}
	return n, err
}

func badForm(err error) error {
	if _, ok := errors.AsType[*wire.Problem](err); ok || errors.Is(err, datasets.ErrTooLarge) {
		return err
	}
	return badRequest("the body is not a whole multipart form: %.200v", err)
}

// tally watches what is read, and has check, if not nil, judge the bytes so far.
type tally struct {
	io.ReadCloser
	check     func(bytes int64) error
	bytes     int64
	lineBreak bool
}

func (t *tally) Read(p []byte) (int, error) {
	n, err := t.ReadCloser.Read(p)
	t.bytes += int64(n)
	t.lineBreak = t.lineBreak || bytes.ContainsAny(p[:n], "\r\n")
	if err == nil && t.check != nil {
		err = t.check(t.bytes)
	}
	return n, err
}
