package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
)

// The tar archives are unpacked and run by the release tests; a Windows one cannot be.
func TestZipReadsBack(t *testing.T) {
	packed, err := packZip("release", []file{{"fracopt.exe", 0o755, []byte("program")}, {"docs/api.md", 0o644, []byte("text")}})
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"release/fracopt.exe": "program", "release/docs/api.md": "text"} {
		if got, err := fs.ReadFile(archive, name); err != nil || string(got) != want {
			t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
		}
	}
}
