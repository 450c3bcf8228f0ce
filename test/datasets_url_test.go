package test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/blob/blobtest"
	"github.com/fracopt/fracopt/internal/datasets/datasetstest"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/servertest"
)

// fileHost serves on loopback, and returns its host and port.
func fileHost(t *testing.T, handler http.HandlerFunc) string {
	host := httptest.NewServer(handler)
	t.Cleanup(host.Close)
	return host.Listener.Addr().String()
}

// gaussianFile returns a random matrix, as rows and as a .npy file.
func gaussianFile(t *testing.T, rows, cols int) ([][]float64, []byte) {
	random, entries := rand.New(rand.NewPCG(3, 4)), make([][]float64, rows)
	for i := range entries {
		for range cols {
			entries[i] = append(entries[i], random.NormFloat64())
		}
	}
	var file bytes.Buffer
	if err := formats.WriteNPY(&file, matrix.FromRows(entries)); err != nil {
		t.Fatal(err)
	}
	return entries, file.Bytes()
}

func eigenJob(matrix any) servertest.Object {
	return servertest.Object{
		"problem": servertest.Object{"type": "lp_eigen", "matrix": matrix},
		"solver":  servertest.Object{"init": "random", "max_iterations": 5},
	}
}

func TestOneMatrixGivesOneResultHoweverItComes(t *testing.T) {
	entries, npy := gaussianFile(t, 700, 200) // over 1 MiB, so the inline one is stored too
	var mtx, turned bytes.Buffer
	if err := formats.WriteMTX(&mtx, matrix.FromRows(entries)); err != nil {
		t.Fatal(err)
	}
	if err := formats.WriteCSV(&turned, matrix.Transpose(matrix.FromRows(entries)), nil, nil); err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{"/npy": npy, "/mtx.gz": datasetstest.Gzip(mtx.Bytes()), "/turned": turned.Bytes()}
	host := fileHost(t, func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(files[r.URL.Path]) })

	for store, blobURL := range map[string]string{"folder": "", "s3": blobtest.S3(t)} {
		t.Run(store, func(t *testing.T) {
			s := servertest.Start(t, "--allow-host", host, "--blob-url", blobURL, "--blob-cache-size", "1")
			want := s.Solve(eigenJob(entries)).Result
			for path, file := range files {
				for way, where := range map[string]string{"url": "http://" + host + path, "dataset": uploadFile(s, "", file).ID} {
					got := s.Solve(eigenJob(servertest.Object{way: where, "transpose": path == "/turned"})).Result
					sameValue(t, path+" by "+way, []any{got.Objective, got.X}, []any{want.Objective, want.X})
				}
			}
		})
	}
}

func TestAWorkerFetchesAndThenRevalidates(t *testing.T) {
	var downloads atomic.Int64
	asked, answer := make(chan struct{}, 10), make(chan struct{})
	host := fileHost(t, func(w http.ResponseWriter, r *http.Request) {
		asked <- struct{}{}
		select {
		case <-answer:
		case <-r.Context().Done():
			return
		}
		if r.Header.Get("If-None-Match") == "" {
			downloads.Add(1)
		}
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(housesCSV))
	})
	s := servertest.Start(t, "--allow-host", host)
	request := priceJob(servertest.Object{"url": "http://" + host + "/houses.csv"})

	stuck := s.Submit(request).ID // answered while the host is still silent
	<-asked
	s.Expect(http.StatusOK, nil, "POST", "/jobs/"+stuck+"/cancel", nil)
	sameValue(t, "status", s.Await(stuck).Status, "cancelled")

	close(answer)
	wantPriceFromArea(t, s.Solve(request))
	s.Restart()
	wantPriceFromArea(t, s.Solve(request))
	sameValue(t, "downloads", downloads.Load(), int64(1))
}

func TestFailedFetchesNameTheFieldAndKeepSecrets(t *testing.T) {
	forbidden := fileHost(t, func(http.ResponseWriter, *http.Request) { t.Error("the guard let a request through") })
	host := fileHost(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/houses":
			fmt.Fprint(w, housesCSV)
		case "/share":
			fmt.Fprint(w, "<!DOCTYPE html><html>Sign in")
		case "/away":
			http.Redirect(w, r, "http://"+forbidden+"/?token=hunter2", http.StatusFound)
		default:
			http.NotFound(w, r)
		}
	})
	s := servertest.Start(t, "--allow-host", host, "--log-level", "debug")
	signed := func(address string) string { return "http://ann:hunter2@" + address + "?sig=hunter2" }
	var shown []byte
	for _, c := range []struct {
		address, field string
		value          any
		pointer, says  string
	}{
		{forbidden, "transpose", false, "/problem/matrix/url", "--allow-host"},
		{host + "/away", "transpose", false, "/problem/matrix/url", "--allow-host"},
		{host + "/share", "transpose", false, "/problem/matrix/url", "HTML page"},
		{host + "/missing", "transpose", false, "/problem/matrix/url", "404"},
		{host + "/houses", "sha256", strings.Repeat("0", 64), "/problem/matrix/sha256", "SHA-256"},
		{host + "/houses", "variable", "fea", "/problem/matrix/variable", "fea"},
		{host + "/houses", "transpose", true, "/problem/observations/column", "no column names"},
	} {
		job := s.Await(s.Submit(priceJob(servertest.Object{"url": signed(c.address), c.field: c.value})).ID)
		if job.Status != "failed" || job.Error.Status != 422 || job.Error.Errors[0].Pointer != c.pointer {
			t.Fatalf("%s: the job is %s with %+v, want a fault at %s", c.address, job.Status, job.Error, c.pointer)
		}
		wantText(t, job.Error.Detail, c.says)
		shown = append(shown, s.Do("GET", "/jobs/"+job.ID+"/events", nil).Body...)
	}
	for _, url := range []string{"ftp://ann:hunter2@" + host, "file:///hunter2", "http://ann:hunter2%@" + host} {
		shown = append(shown, s.Expect(http.StatusUnprocessableEntity, nil, "POST", "/jobs", priceJob(servertest.Object{"url": url})).Body...)
	}
	shown = append(shown, s.Do("GET", "/jobs", nil).Body...)
	if text := string(shown) + s.Log(); strings.Contains(text, "hunter2") {
		t.Errorf("a secret shows in:\n%s", text)
	}
}
