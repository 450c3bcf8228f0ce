// Package testenv finds what some tests need beyond Go itself.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Need returns the value of FRACOPT_TEST_<name>, and skips the test without it.
func Need(tb testing.TB, name string) string {
	tb.Helper()
	value := os.Getenv("FRACOPT_TEST_" + name)
	if value == "" {
		tb.Skipf("set FRACOPT_TEST_%s to run this test; see CONTRIBUTING.md", name)
	}
	return value
}

// Data returns the path of a public data file, such as "text/20Newsgroups.mat".
func Data(tb testing.TB, name string) string {
	tb.Helper()
	return filepath.Join(Need(tb, "DATA"), filepath.FromSlash(name))
}
