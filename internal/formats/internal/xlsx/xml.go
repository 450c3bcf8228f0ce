package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// maxToken bounds a tag or a run of text, which the XML decoder holds in memory.
// A cell has at most 32,767 characters.
const maxToken = 1 << 20

// visitor takes the elements of an XML part by their local names.
type visitor struct {
	start func(name string, attributes attributes) error
	// end, if not nil, gets the text since the last start tag, valid during the call.
	end func(name string, text []byte) error
}

type attributes []xml.Attr

func (as attributes) get(name string) string {
	for _, a := range as {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func find(archive *zip.Reader, name string) *zip.File {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// walk streams a part of the workbook through v. It keeps no stack, so depth is free.
func (w *workbook) walk(name string, v visitor) error {
	f := find(w.archive, name)
	if f == nil {
		return load.Fail("the workbook is damaged: it lacks the part %s", load.Quote(name))
	}
	in, err := w.Member(f)
	if err != nil {
		return err
	}
	token := &io.LimitedReader{R: w.Bounded(in)}
	decoder := xml.NewDecoder(token)
	var text []byte
	for depth := 0; err == nil; {
		token.N = maxToken
		var next xml.Token
		next, err = decoder.RawToken()
		switch {
		case token.N == 0 || len(text) > maxToken:
			return load.Fail("the workbook is damaged: a cell is longer than a megabyte")
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil:
			return w.Damaged("workbook", err)
		}
		switch t := next.(type) {
		case xml.StartElement:
			depth, text, err = depth+1, text[:0], v.start(t.Name.Local, t.Attr)
		case xml.CharData:
			text = append(text, t...)
		case xml.EndElement:
			if depth--; v.end != nil {
				err = v.end(t.Name.Local, text)
			}
			text = text[:0]
		}
	}
	return err
}
