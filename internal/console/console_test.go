package console

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func get(path, etag string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	request.Header.Set("If-None-Match", etag)
	Handler(http.NotFoundHandler()).ServeHTTP(response, request)
	return response
}

func TestPageLoadsOnlyFilesThatAreServed(t *testing.T) {
	page := get("/", "")
	if got := page.Header().Get("Content-Security-Policy"); !strings.Contains(got, "default-src 'none'") || strings.Contains(got, "unsafe") {
		t.Errorf("the policy is %q", got)
	}
	links := regexp.MustCompile(`<(?:link|script|img)[^>]* (?:href|src)="([^"]+)"`).FindAllStringSubmatch(page.Body.String(), -1)
	if len(links) == 0 {
		t.Fatal("the page loads nothing")
	}
	for _, link := range links {
		file := get("/"+link[1], "")
		if file.Code != http.StatusOK {
			t.Errorf("%s answers %d", link[1], file.Code)
		}
		if again := get("/"+link[1], file.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s answers %d to its own ETag", link[1], again.Code)
		}
	}
}

func TestOtherPaths(t *testing.T) {
	for path, want := range map[string]int{
		"/reference": http.StatusFound, "/favicon.ico": http.StatusOK,
		"/assets/": http.StatusNotFound, "/assets/js": http.StatusNotFound, "/assets/../console.go": http.StatusNotFound,
	} {
		if got := get(path, "").Code; got != want {
			t.Errorf("%s answers %d, want %d", path, got, want)
		}
	}
}
