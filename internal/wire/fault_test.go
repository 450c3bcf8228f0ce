package wire_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/wire"
)

func TestBadInputPointsToItsField(t *testing.T) {
	g := func(matrix string) string { return recovery(`"observations": [1, 2], "matrix": ` + matrix) }
	y := func(vector string) string { return recovery(`"matrix": [[1, 2], [3, 4]], "observations": ` + vector) }
	top := func(fields string) string {
		return `{"problem": {"type": "lp_eigen", "matrix": [[1]]}, ` + fields + `}`
	}
	csr := func(shape, indptr, indices, data string) string {
		return g(`{"format": "csr", "shape": ` + shape + `, "indptr": ` + indptr + `, "indices": ` + indices + `, "data": ` + data + `}`)
	}
	denominator := func(fields string) string {
		return `{"problem": {"type": "fractional", "numerator": {"l1": 1}, "denominator": {` + fields + `}}}`
	}
	for _, array := range []string{
		`[1, 2,]`, `[,1]`, `[1 2]`, `[1,,2]`, `[01]`, `[+1]`, `[.5]`, `[1.]`, `[1.e3]`, `[1e]`, "[1,\f2]", `[1][2]`, `[1],[2]`,
		`[[1],[2],]`, `[[1][2]]`, `[[1],[2]],[[3]]`, `[[1]]][[2]`, `[[1],[2]`,
	} {
		for _, body := range []string{y(array), g(`{"data": ` + array + `}`), g(`{"url": "https://example.com", "columns": ` + array + `}`)} {
			if _, err := wire.Decode(t.Context(), []byte(body), wire.Limits{}); wire.Failure(err).Status != 400 {
				t.Errorf("%s: got %v, want a syntax error", body, err)
			}
		}
	}
	for _, c := range []struct {
		body          string
		status        int
		pointer, says string
	}{
		{" \n", 400, "", "empty"},
		{"request.json", 400, "", "--data-binary @"},
		{"\x1f\x8b\x08\x00\x01\x02", 400, "", "Content-Encoding: gzip"},
		{`{"problem": {"matrix": [[1, 2]`, 400, "", "ends early"},
		{"{\r\n  \"name\": \"é\" \"x\"}", 400, "", "line 2, column 15"},
		{`{"name": "a",}`, 400, "", "a comma too many"},
		{`{'name': 'a'}`, 400, "", "double quotes"},
		{`{“name”: 1}`, 400, "", "double quotes"},
		{"// note\n{}", 400, "", "no comments"},
		{`{"name": True}`, 400, "/name", "true, false and null"},
		{"{\"name\": \"gr\xf6\xdfe\"}", 400, "/name", "UTF-8"},
		{"{}\n{}", 400, "", "line 2, column 1: more follows"},
		{g(strings.Repeat("[", 20000)), 400, "*", "depth"},

		{`[]`, 422, "", "must be an object, not an array"},
		{`null`, 422, "", "not null"},
		{`{}`, 422, "/problem", "required"},
		{strings.Repeat(`{"a":`, 100) + "1" + strings.Repeat("}", 100), 422, strings.Repeat("/a", 16), "nested"},
		{top(`"name": "a", "n\u0061me": "b"`), 422, "/name", "twice"},
		{top(`"slover": {}`), 422, "/slover", `did you mean "solver"`},
		{top(`"a/b~": 1`), 422, "/a~1b~0", "unknown field"},
		{top(`"solver": {"max_iter": 5}`), 422, "/solver/max_iter", `did you mean "max_iterations"`},
		{top(`"solver": {"tol": 5}`), 422, "/solver/tol", `did you mean "tolerance"`},
		{top(`"solver": "pcd"`), 422, "/solver", `must be an object, not the string "pcd"`},
		{top(`"solver": {"init": "zeros"}`), 422, "/solver/init", "auto, random"},
		{top(`"solver": {"init": {"jbo": "a"}}`), 422, "/solver/init/jbo", `did you mean "job"`},
		{top(`"solver": {"init": 3}`), 422, "/solver/init", "a vector"},
		{top(`"solver": {"accelerate": "no"}`), 422, "/solver/accelerate", "true or false"},
		{top(`"solver": {"seed": -1}`), 422, "/solver/seed", "negative"},
		{top(`"solver": {"max_iterations": 1e30}`), 422, "/solver/max_iterations", "whole number"},
		{top(`"solver": {"time_limit_seconds": 0}`), 422, "/solver/time_limit_seconds", "above 0"},
		{top(`"solver": {"time_limit_seconds": 1e300}`), 422, "/solver/time_limit_seconds", "at most 3600"},
		{top(`"priority": 5`), 422, "/priority", "from 1 to 4"},
		{top(`"name": "a\u0000b"`), 422, "/name", "one line"},
		{top(`"name": "` + strings.Repeat("é", 201) + `"`), 422, "/name", "200"},
		{top(`"webhook": "ftp://example.com"`), 422, "/webhook", "http"},
		{`{"problem": {"matrix": [[1]]}}`, 422, "/problem/type", "sparse_recovery, lp_eigen, fractional"},
		{`{"problem": {"type": "sparse-recovery"}}`, 422, "/problem/type", `did you mean "sparse_recovery"`},
		{recovery(`"Matrix": [[1]]`), 422, "/problem/Matrix", `did you mean "matrix"`},
		{recovery(`"matrix": [[1]]`), 422, "/problem/observations", "required"},
		{y(`[1, 2], "k": 1.5`), 422, "/problem/k", "whole number"},
		{y(`[1, 2], "k": "1"`), 422, "/problem/k", `not the string "1"`},
		{y(`[1, 2], "gamma": 1e999`), 422, "/problem/gamma", "range"},
		{y(`[1, 2], "gamma": NaN`), 422, "/problem/gamma", "finite"},
		{denominator(`"type": "topk"`), 422, "/problem/denominator/type", `did you mean "top_k"`},
		{denominator(`"type": "top_k"`), 422, "/problem/denominator/k", "required"},
		{denominator(`"type": "affine", "p": 2`), 422, "/problem/denominator/p", "unknown field"},

		{g(`[[1, 2], [3]]`), 422, "/problem/matrix/1", "this one has 1 entries and the first has 2"},
		{g(`[[1, 2], [3, 4, 5]]`), 422, "/problem/matrix/1", "differ in length"},
		{g(`[[1,1,1,1,1,1,1,1,1,1,1,1],[],[],[],[],[],[]]`), 422, "/problem/matrix/1", "differ in length"},
		{g(`[[1, 2], 3]`), 422, "/problem/matrix/1", "must be a row"},
		{g(`[[1, 2], [3, null]]`), 422, "/problem/matrix/1/1", "not null"},
		{g(`[[1, 2], ["3]", 4]]`), 422, "/problem/matrix/1/0", "not the string"},
		{g(`[[1, true], [3, 4]]`), 422, "/problem/matrix/0/1", "not true"},
		{g(`[[[1, 2]], [[3, 4]]]`), 422, "/problem/matrix/0/0", "not an array"},
		{g(`[[1, 2], [NaN, 4]]`), 422, "/problem/matrix/1/0", "finite"},
		{g(`[[1, 2], [nan, 4]]`), 422, "/problem/matrix/1/0", "finite"},
		{g(`[[1, 2], [3, -Infinity]]`), 422, "/problem/matrix/1/1", "finite"},
		{g(`[[1, 2], [3, -1e309]]`), 422, "/problem/matrix/1/1", "range"},
		{g(`[[]]`), 422, "/problem/matrix", "empty"},
		{g(`[1, 2]`), 422, "/problem/matrix", "array of rows"},
		{g(`"https://example.com/a.npy"`), 422, "/problem/matrix", `{"url": …}`},
		{g(`{}`), 422, "/problem/matrix", `{"url": …}`},
		{g(`{"ulr": "https://example.com"}`), 422, "/problem/matrix/ulr", `did you mean "url"`},
		{g(`{"url": "file:///a.npy"}`), 422, "/problem/matrix/url", "http"},
		{g(`{"url": "https://example.com", "dataset": "a"}`), 422, "/problem/matrix", "either"},
		{g(`{"url": "https://example.com", "header": "maybe"}`), 422, "/problem/matrix/header", "true or false"},
		{g(`{"url": "https://example.com", "columns": []}`), 422, "/problem/matrix/columns", "empty"},
		{g(`{"url": "https://example.com", "columns": [0, -1]}`), 422, "/problem/matrix/columns/1", "negative"},
		{g(`{"url": "https://example.com", "columns": [{}]}`), 422, "/problem/matrix/columns/0", "name or position"},
		{g(`{"data": [[1, 2], [3, 4]], "column_names": ["a"]}`), 422, "/problem/matrix/column_names", "2 columns"},
		{g(`{"data": [[1, 2], [3, 4]], "column_names": ["a", "a"]}`), 422, "/problem/matrix/column_names/1", "two columns"},
		{g(`{"data": [[1, 2], [3, 4]], "columns": [2]}`), 422, "/problem/matrix/columns/0", "no column 2"},
		{y(`[]`), 422, "/problem/observations", "empty"},
		{y(`[1, null]`), 422, "/problem/observations/1", "not null"},
		{y(`[[1, 2], [3, 4]]`), 422, "/problem/observations", "2×2"},
		{y(`{"column": 2}`), 422, "/problem/observations/column", "no column 2"},
		{y(`{"colunm": 1}`), 422, "/problem/observations/colunm", `did you mean "column"`},

		{g(`{"shape": [2, 2]}`), 422, "/problem/matrix/format", "csr, csc, coo"},
		{csr(`[2]`, `[0, 0, 0]`, `[]`, `[]`), 422, "/problem/matrix/shape", "two whole numbers"},
		{csr(`[1e9, 1e9]`, `[0]`, `[]`, `[]`), 422, "/problem/matrix/shape", "limit of 1000"},
		{csr(`[2, 2]`, `[0, 1]`, `[0]`, `[1]`), 422, "/problem/matrix/indptr", "need 3"},
		{csr(`[2, 2]`, `[1, 2, 3]`, `[0, 1]`, `[1, 1]`), 422, "/problem/matrix/indptr", "from 0 to 2"},
		{csr(`[3, 2]`, `[0, 2, 1, 2]`, `[0, 1]`, `[1, 1]`), 422, "/problem/matrix/indptr/2", "from 2 to 2"},
		{csr(`[2, 2]`, `[0, 1, 2]`, `[1, 2]`, `[1, 1]`), 422, "/problem/matrix/indices/1", "count from 0"},
		{csr(`[2, 2]`, `[0, 1, 2]`, `[0.5, 1]`, `[1, 1]`), 422, "/problem/matrix/indices/0", "whole number"},
		{csr(`[2, 2]`, `[0, 1, 2]`, `[0]`, `[1, 1]`), 422, "/problem/matrix/indices", "data has 2"},
		{csr(`[2, 2]`, `[0, 2, 2]`, `[0, 0]`, `[1e308, 1e308]`), 422, "/problem/matrix/data", "range"},
	} {
		_, err := wire.Decode(t.Context(), []byte(c.body), wire.Limits{MaxDimension: 1000, MaxTimeLimit: time.Hour})
		p := wire.Failure(err)
		if p.Status != c.status || c.pointer != "*" && p.Errors[0].Pointer != c.pointer || !strings.Contains(p.Errors[0].Detail, c.says) {
			t.Errorf("%.200s\n got %d %.300v\nwant %d %s: …%s…", c.body, p.Status, err, c.status, c.pointer, c.says)
		}
	}
}

func TestFaultsAreReportedTogetherAndBriefly(t *testing.T) {
	var fields []string
	for c := 'a'; c <= 'z'; c++ {
		fields = append(fields, `"`+strings.Repeat(string(c), 10000)+`": 1`)
	}
	_, err := wire.Decode(t.Context(), []byte("{"+strings.Join(fields, ",")+"}"), wire.Limits{})
	if p := wire.Failure(err); len(p.Errors) != 20 || len(p.Encode()) > 20000 {
		t.Errorf("got %d faults in %d bytes", len(p.Errors), len(p.Encode()))
	}
}

func TestMisplacedURLsAreNotQuoted(t *testing.T) {
	for _, url := range []string{`"https://me:secret@example.com/a?sig=secret"`, `"https:\/\/example.com\/a?sig=secret"`} {
		for _, field := range []string{"%s", "[[%s]]", "{%s: 1}", `{"format": %s, "shape": [1, 1]}`} {
			_, err := wire.Decode(t.Context(), []byte(recovery(`"matrix": `+fmt.Sprintf(field, url))), wire.Limits{})
			if answer := string(wire.Failure(err).Encode()); strings.Contains(answer, "secret") || !strings.Contains(answer, "https://…") {
				t.Errorf("%s: got %s", field, answer)
			}
		}
	}
}

func TestMemoryIsAskedForFirst(t *testing.T) {
	full := errors.New("full")
	limits := wire.Limits{Reserve: func(bytes int64) error {
		if bytes > 1000 {
			return full
		}
		return nil
	}}
	long := strings.Repeat("1,", 200) + "1"
	for _, matrix := range []string{
		`[[` + long + `]]`,
		`{"data": [` + long + `]}`,
		`{"format": "coo", "shape": [2e9, 2e9], "row": [], "col": [], "data": []}`,
		`{"url": "https://example.com", "columns": [` + long + `]}`,
	} {
		if _, err := wire.Decode(t.Context(), []byte(recovery(`"matrix": `+matrix)), limits); !errors.Is(err, full) {
			t.Errorf("%.60s: got %v", matrix, err)
		}
	}
}
