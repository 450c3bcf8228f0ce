package formats

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/npy"
	"github.com/fracopt/fracopt/internal/formats/internal/xlsx"
)

func readZip(l *load.Load, in *load.Input, layers int) (format string, err error) {
	err = l.Seekable(in, func(file *io.SectionReader) error {
		archive, err := l.Zip(file)
		switch {
		case err != nil:
		case xlsx.Is(archive):
			format, err = as(l, "xlsx", func() error { return xlsx.Read(l, archive) })
		case npy.IsArchive(archive) && l.Hints.Format != "npy":
			format, err = as(l, "npz", func() error { return npy.ReadArchive(l, archive) })
		default:
			format, err = readZipMembers(l, archive, layers)
		}
		return err
	})
	return format, err
}

func readZipMembers(l *load.Load, archive *zip.Reader, layers int) (format string, err error) {
	if err := foreignArchive(archive); err != nil {
		return "", err
	}
	m := members{l: l, layers: layers}
	for _, f := range archive.File {
		if !f.Mode().IsRegular() {
			continue
		}
		in, err := l.Member(f)
		if err != nil {
			return "", err
		}
		if err := m.read(f.Name, in); err != nil {
			return "", err
		}
	}
	return m.finish("zip")
}

func isTar(head []byte) bool {
	return len(head) >= 512 && (string(head[257:263]) == "ustar\x00" || string(head[257:265]) == "ustar  \x00")
}

func readTar(l *load.Load, in *load.Input, layers int) (format string, err error) {
	m := members{l: l, layers: layers}
	unpacked := l.Bounded(in)
	for archive := tar.NewReader(unpacked); ; {
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			if _, err := io.Copy(io.Discard, unpacked); err != nil { // a compression's checksum comes last
				return "", err
			}
			return m.finish("tar")
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // names never become paths
			return "", l.Damaged("tar", err)
		case header.Typeflag != tar.TypeReg:
			continue
		case in.Size >= 0 && header.Size > in.Size:
			return "", l.Damaged("tar", io.ErrUnexpectedEOF)
		}
		content := l.Checked("tar", archive)
		if err := m.read(header.Name, l.Stream(content, header.Size)); err != nil {
			return "", err
		}
	}
}

// members reads the files of an archive. One that cannot be read becomes a
// refused array, so that a note beside the data does no harm.
type members struct {
	l      *load.Load
	layers int
	files  []member
}

type member struct {
	name, format string
	load.Findings
}

func (m *members) read(name string, in *load.Input) error {
	base := strings.ToLower(path.Base(name))
	for _, clutter := range []string{".", "readme", "license", "licence"} {
		if strings.HasPrefix(base, clutter) {
			return nil
		}
	}
	l, outer := m.l, m.l.Findings
	l.Findings = load.Findings{}
	format, err := read(l, in, m.layers+1)
	if faults, ok := errors.AsType[fault.Fields](err); ok {
		l.Findings = load.Findings{}
		err = l.Add(load.Array{Name: load.Unnamed}, load.Refuse("%v", faults))
	}
	m.files = append(m.files, member{strings.ToValidUTF8(strings.TrimPrefix(name, "./"), "\uFFFD"), format, l.Findings})
	l.Findings = outer
	return err
}

// finish hands over the arrays and returns the format. An only file counts as if
// it had been sent alone. Otherwise arrays are named like "train.csv" and "model.mat/X".
func (m *members) finish(archive string) (format string, err error) {
	l := m.l
	if len(m.files) == 1 {
		l.Findings = m.files[0].Findings
		return m.files[0].format, nil
	}
	for _, f := range m.files {
		qualified := func(name string) string {
			if len(f.Arrays) == 1 {
				return f.name
			}
			return f.name + "/" + name
		}
		for _, a := range f.Arrays {
			a.Name = qualified(a.Name)
			if err := l.Keep(a); err != nil {
				return "", err
			}
		}
		for _, name := range f.Candidates {
			l.Candidates = append(l.Candidates, qualified(name))
		}
		for _, w := range f.Warnings {
			l.Warn(w.Code, "%s: %s", load.Quote(f.name), w.Message)
		}
	}
	return archive, nil
}
