// Package blobtest serves an S3 bucket for tests.
package blobtest

import (
	"net/http/httptest"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// S3 serves an empty bucket from memory, on loopback, until the test ends, and
// returns its blob URL. The URL holds the keys and the endpoint, so a client
// looks nowhere else for either.
func S3(tb testing.TB) string {
	tb.Helper()
	backend := s3mem.New()
	if err := backend.CreateBucket("matrices"); err != nil {
		tb.Fatal(err)
	}
	server := httptest.NewServer(gofakes3.New(backend).Server())
	tb.Cleanup(server.Close)
	return "s3://test:secret@matrices/fracopt?region=us-east-1&endpoint=" + server.URL
}
