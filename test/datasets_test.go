package test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/datasets/datasetstest"
	"github.com/fracopt/fracopt/internal/servertest"
)

// housesCSV has price = 3·area.
const housesCSV = "rooms,price,area,age\n2,30,10,7\n5,60,20,1\n1,45,15,9\n4,21,7,0\n"

// dataset is a data set as a client sees it.
type dataset struct {
	ID, Name, Format string
	Arrays           []struct {
		Name          string
		Shape         [2]int
		NNZ           int
		FrobeniusNorm float64  `json:"frobenius_norm"`
		ColumnNames   []string `json:"column_names"`
		Preview       [][]float64
	}
	Warnings []struct{ Code, Message string }
}

func uploadFile(s *servertest.Server, query string, body any, headers ...string) (d dataset) {
	s.Expect(http.StatusCreated, &d, "POST", "/datasets"+query, body, headers...)
	return d
}

// formOf returns a form of name and value pairs, and its Content-Type header.
// A name such as "file=a.csv" makes a file.
func formOf(pairs ...string) (body []byte, header string) {
	var buffer bytes.Buffer
	form := multipart.NewWriter(&buffer)
	for i := 0; i < len(pairs); i += 2 {
		if name, file, ok := strings.Cut(pairs[i], "="); ok {
			part, _ := form.CreateFormFile(name, file)
			fmt.Fprint(part, pairs[i+1])
		} else {
			_ = form.WriteField(name, pairs[i+1])
		}
	}
	form.Close()
	return buffer.Bytes(), "Content-Type: " + form.FormDataContentType()
}

func priceJob(matrix servertest.Object) servertest.Object {
	return servertest.Object{"problem": servertest.Object{
		"type": "sparse_recovery", "matrix": matrix, "observations": servertest.Object{"column": "price"}, "k": 1,
	}}
}

func wantPriceFromArea(t *testing.T, job servertest.Job) {
	t.Helper()
	r := job.Result
	sameValue(t, "support", r.SupportNames, []string{"area"})
	if got := r.Refit.Coefficients[r.Support[0]]; math.Abs(got-3) > 1e-9 {
		t.Errorf("the coefficient is %v, want 3", got)
	}
}

func TestADatasetFromUploadToDeletion(t *testing.T) {
	s := servertest.Start(t)
	var d, got dataset
	r := s.Expect(http.StatusCreated, &d, "POST", "/datasets?name=houses", housesCSV)
	sameValue(t, "id", d.ID, fmt.Sprintf("%x", sha256.Sum256([]byte(housesCSV))))
	a := d.Arrays[0]
	sameValue(t, "summary", []any{d.Name, d.Format, a.Shape, a.NNZ, a.ColumnNames, a.Preview[3]},
		[]any{"houses", "csv", [2]int{4, 4}, 15, []string{"rooms", "price", "area", "age"}, []float64{4, 21, 7, 0}})

	s.Kill()
	s.Restart()
	path := r.Header.Get("Location")
	s.Expect(http.StatusOK, &got, "GET", path, nil)
	sameValue(t, "after a crash", got, d)
	wantPriceFromArea(t, s.Solve(priceJob(servertest.Object{"dataset": d.ID})))
	wantPriceFromArea(t, s.Solve(priceJob(servertest.Object{"dataset": d.ID, "columns": []any{3, "area"}})))
	p := s.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", priceJob(servertest.Object{"dataset": d.ID, "columns": []any{0, "size"}}))
	sameValue(t, "pointer", p.Errors[0].Pointer, "/problem/matrix/columns/1")

	newer := uploadFile(s, "", "1 2\n3 4\n")
	var page struct {
		Datasets   []dataset
		NextCursor string `json:"next_cursor"`
	}
	for _, want := range []string{newer.ID, d.ID} {
		s.Expect(http.StatusOK, &page, "GET", "/datasets?limit=1&cursor="+page.NextCursor, nil)
		sameValue(t, "page", []any{len(page.Datasets), page.Datasets[0].ID}, []any{1, want})
	}
	s.Refused(http.StatusBadRequest, "GET", "/datasets?cursor=x", nil)

	s.Expect(http.StatusNoContent, nil, "DELETE", path, nil)
	for _, gone := range []string{path, "/datasets/%00"} {
		s.Refused(http.StatusNotFound, "GET", gone, nil)
		s.Refused(http.StatusNotFound, "DELETE", gone, nil)
	}
	p = s.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", priceJob(servertest.Object{"dataset": d.ID}))
	sameValue(t, "pointer", p.Errors[0].Pointer, "/problem/matrix/dataset")
}

func TestEveryWayToUploadGivesTheSameDataset(t *testing.T) {
	s := servertest.Start(t)
	const gzipped, curl = "Content-Encoding: gzip", "Content-Type: application/x-www-form-urlencoded"
	form, formType := formOf("header", "", "file=houses.csv", housesCSV)
	want := uploadFile(s, "", form, formType)
	sameValue(t, "name", want.Name, "houses.csv")
	for way, got := range map[string]dataset{
		"bare":         uploadFile(s, "?sha256="+want.ID, housesCSV),
		"curl":         uploadFile(s, "", housesCSV, curl),
		"chunked":      uploadFile(s, "", struct{ *strings.Reader }{strings.NewReader(housesCSV)}),
		"encoded":      uploadFile(s, "", datasetstest.Gzip([]byte(housesCSV)), gzipped),
		"encoded form": uploadFile(s, "", datasetstest.Gzip(form), formType, gzipped),
	} {
		sameValue(t, way, got, want)
	}
	sameValue(t, "a .gz file", uploadFile(s, "", datasetstest.Gzip([]byte(housesCSV))).Arrays, want.Arrays)

	form, formType = formOf("file=a", housesCSV, "index_column", "true")
	byField, byQuery := uploadFile(s, "", form, formType), uploadFile(s, "?index_column=true", housesCSV)
	sameValue(t, "with an option", []any{byField.ID, byField.Arrays[0].Shape}, []any{byQuery.ID, [2]int{4, 3}})

	// curl -d joins the lines of a file.
	wantText(t, fmt.Sprint(uploadFile(s, "", "1,23,4", curl).Warnings), "--data-binary")
	wantText(t, s.Refused(http.StatusUnprocessableEntity, "POST", "/datasets", "%%MatrixMarket matrix array real general1 15", curl).Detail, "--data-binary")
}

func TestBadUploads(t *testing.T) {
	s := servertest.Start(t, "--max-upload-size", "1000")
	refused := func(status int, says, query string, body any, headers ...string) {
		t.Helper()
		wantText(t, s.Refused(status, "POST", "/datasets"+query, body, headers...).Detail, says)
	}
	refusedForm := func(status int, says, query string, pairs ...string) {
		t.Helper()
		form, formType := formOf(pairs...)
		refused(status, says, query, form, formType)
	}
	refused(422, "empty", "", "")
	refused(422, "NA", "", "a,b\n1,2\n3,NA\n")
	refused(422, "/header", "?header=maybe", housesCSV)
	refused(422, "/sha256", "?sha256=00", housesCSV)
	refused(400, "skip_rows", "?skiprows=1", housesCSV)
	refused(400, "gzip", "", datasetstest.Gzip([]byte(housesCSV))[:30], "Content-Encoding: gzip")
	for _, size := range []int{1001, 100_000} {
		large := strings.Repeat("1", size)
		refused(413, "--max-upload-size", "", large)
		refused(413, "--max-upload-size", "", datasetstest.Gzip([]byte(large)), "Content-Encoding: gzip")
		refusedForm(413, "--max-upload-size", "", "file=a", large)
	}
	refusedForm(400, "no file", "", "name", "a")
	refusedForm(400, "more than one", "", "file=a", housesCSV, "other=b", housesCSV)
	refusedForm(400, "unknown field", "", "file=a", housesCSV, "heder", "true")
	refusedForm(400, "twice", "?header=true", "file=a", housesCSV, "header", "false")
	refusedForm(422, "/sheet", "", "sheet", strings.Repeat("s", 2000))
	form, formType := formOf("file=a", housesCSV)
	for _, cut := range []int{10, 80, 100, len(form) - 80, len(form) - 4} {
		refused(400, "form", "", form[:cut], formType)
	}
	refused(400, "form", "", form, "Content-Type: multipart/form-data")

	sameValue(t, "list", string(s.Expect(http.StatusOK, nil, "GET", "/datasets", nil).Body), "{\"datasets\":[]}\n")
	wantNoMatrixFiles(t, s)
}

func TestAJobKeepsItsDataset(t *testing.T) {
	s := servertest.Start(t, "--workers", "1")
	id := uploadFile(s, "", housesCSV).ID
	endless := servertest.Endless(1, 600)
	endless["problem"] = servertest.Object{"type": "lp_eigen", "matrix": servertest.Object{"dataset": id}}
	running, waiting := s.Submit(endless).ID, s.Submit(endless).ID
	if _, err := s.Events(running).Until("iteration"); err != nil {
		t.Fatal(err)
	}
	s.Refused(http.StatusConflict, "DELETE", "/datasets/"+id, nil)
	s.Expect(http.StatusOK, nil, "POST", "/jobs/"+waiting+"/cancel", nil)
	s.Refused(http.StatusConflict, "DELETE", "/datasets/"+id, nil)
	s.Expect(http.StatusNoContent, nil, "DELETE", "/jobs/"+running, nil)
	s.Expect(http.StatusNoContent, nil, "DELETE", "/datasets/"+id, nil)
	wantNoMatrixFiles(t, s)
	servertest.Eventually(t, "the memory is free", func() bool { return s.Metric("fracopt_memory_reserved_bytes") == 0 })
}

func TestOwnersDoNotSeeEachOthersDatasets(t *testing.T) {
	s := startWithKeys(t)
	red, blue := s.As("red-key-1"), s.As("blue-key")
	id := uploadFile(red, "?name=plans", housesCSV).ID
	blue.Refused(http.StatusNotFound, "GET", "/datasets/"+id, nil)
	blue.Refused(http.StatusNotFound, "DELETE", "/datasets/"+id, nil)
	blue.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", priceJob(servertest.Object{"dataset": id}))
	sameValue(t, "list", string(blue.Expect(http.StatusOK, nil, "GET", "/datasets", nil).Body), "{\"datasets\":[]}\n")

	sameValue(t, "the name of blue's own copy", uploadFile(blue, "", housesCSV).Name, "")
	blue.Expect(http.StatusNoContent, nil, "DELETE", "/datasets/"+id, nil)
	wantPriceFromArea(t, s.As("red-key-2").Solve(priceJob(servertest.Object{"dataset": id})))
}

func TestUnusedMatricesExpire(t *testing.T) {
	s := servertest.Start(t, "--dataset-retention", "2s")
	id := uploadFile(s, "", housesCSV).ID
	servertest.Eventually(t, "the data set is gone", func() bool {
		return s.Do("GET", "/datasets/"+id, nil).Status == http.StatusNotFound && len(matrixFiles(s)) == 0
	})
}
