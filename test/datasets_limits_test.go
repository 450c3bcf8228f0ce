package test

import (
	"bytes"
	"net/http"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/fracopt/fracopt/internal/datasets/datasetstest"
	"github.com/fracopt/fracopt/internal/servertest"
)

// matrixFiles lists the server's stored and temporary matrix files.
func matrixFiles(s *servertest.Server) []string {
	blobs, _ := filepath.Glob(filepath.Join(s.DataDir, "blobs", "*"))
	spooled, _ := filepath.Glob(filepath.Join(s.DataDir, "spool", "*"))
	return append(blobs, spooled...)
}

func wantNoMatrixFiles(t *testing.T, s *servertest.Server) {
	t.Helper()
	servertest.Eventually(t, "no matrix file is left", func() bool { return len(matrixFiles(s)) == 0 })
}

func TestBombsAndHugeHeadersAreRefusedWithinAGigabyte(t *testing.T) {
	s := servertest.Run(t, &servertest.Process{Env: []string{"GOMEMLIMIT=1000000000"}})
	for _, attack := range datasetstest.Attacks() {
		r := s.Do("POST", "/datasets", attack.Body, attack.Headers...)
		if r.Status != http.StatusUnprocessableEntity && r.Status != http.StatusRequestEntityTooLarge {
			t.Errorf("%s: answered %d %s", attack.Name, r.Status, r.Body)
		}
	}
	wantNoMatrixFiles(t, s)
	wantPriceFromArea(t, s.Solve(priceJob(servertest.Object{"dataset": uploadFile(s, "", housesCSV).ID})))
	if runtime.GOOS == "linux" {
		if peak, err := datasetstest.PeakMemory(s.PID()); err != nil || peak > 1e9 {
			t.Errorf("the server held %d bytes (%v)", peak, err)
		}
	}
}

func TestAJobThatCanNeverFitIsRefused(t *testing.T) {
	s := servertest.Start(t, "--memory-budget", "64MiB")
	// It is stored in a few bytes, but a solve needs vectors of 160 MB.
	tall := uploadFile(s, "", "%%MatrixMarket matrix coordinate real general\n20000000 2 2\n1 1 1\n2 2 1\n")
	job := s.Await(s.Submit(eigenJob(servertest.Object{"dataset": tall.ID})).ID)
	sameValue(t, "status", job.Status, "failed")
	wantText(t, job.Error.Detail, "--memory-budget")
	s.Solve(servertest.Tiny())
}

// A limit on the size of files makes writes fail as they do on a full disk.
func TestAFullDiskRefusesAMatrixAndDamagesNothing(t *testing.T) {
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("this test needs prlimit")
	}
	_, large := gaussianFile(t, 1000, 700)
	host := fileHost(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(large) })
	s := servertest.Run(t, &servertest.Process{Wrapper: []string{"prlimit", "--fsize=5000000"}, Flags: []string{"--allow-host", host}})
	kept := uploadFile(s, "", housesCSV).ID

	// The second file fits on the disk, but its stored form does not.
	for _, file := range [][]byte{large, bytes.Repeat([]byte("1,2\n"), 500_000)} {
		sameValue(t, "code", s.Refused(http.StatusInsufficientStorage, "POST", "/datasets", file).Code, "disk_full")
	}
	job := s.Await(s.Submit(eigenJob(servertest.Object{"url": "http://" + host})).ID)
	sameValue(t, "the fetching job", []any{job.Status, job.Error.Code}, []any{"failed", "disk_full"})

	servertest.Eventually(t, "only the first upload is left", func() bool { return len(matrixFiles(s)) == 1 })
	wantPriceFromArea(t, s.Solve(priceJob(servertest.Object{"dataset": kept})))
}
