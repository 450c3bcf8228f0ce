package test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

func startWithKeys(t *testing.T, flags ...string) *servertest.Server {
	t.Helper()
	path := filepath.Join(t.TempDir(), "keys")
	if err := os.WriteFile(path, []byte("red:red-key-1\nred:red-key-2\nblue:blue-key\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return servertest.Start(t, append(flags, "--api-keys-file", path)...)
}

// The routes come from the description, so a new one cannot be left open by mistake.
func TestEveryRouteNeedsAKeyUnlessDescribedAsOpen(t *testing.T) {
	s := startWithKeys(t)
	var description struct{ Paths map[string]map[string]any }
	s.Expect(http.StatusOK, &description, "GET", "/openapi.json", nil)
	for path, methods := range description.Paths {
		path = strings.NewReplacer("{id}", "a", "{name}", "diabetes").Replace(path)
		delete(methods, "parameters")
		for method, operation := range methods {
			if method = strings.ToUpper(method); operation.(map[string]any)["security"] != nil {
				s.Expect(http.StatusOK, nil, method, path, nil)
				continue
			}
			for _, header := range []string{"Accept: */*", "Authorization: Bearer red", "Authorization: Bearer", "Authorization: Basic red-key-1"} {
				if r := s.Expect(http.StatusUnauthorized, nil, method, path, nil, header); !strings.HasPrefix(r.Header.Get("WWW-Authenticate"), "Bearer") {
					t.Errorf("%s %s gives no challenge", method, path)
				}
			}
		}
	}
	s.Expect(http.StatusOK, nil, "GET", "/", nil)
	s.Expect(http.StatusOK, nil, "GET", "/jobs", nil, "Authorization: bearer red-key-1", "Host: solver.example.com")
}

func TestOwnersAreKeptApart(t *testing.T) {
	s := startWithKeys(t)
	red, blue := s.As("red-key-1"), s.As("blue-key")
	job := red.Await(red.Submit(servertest.Tiny(), "Idempotency-Key: a").ID)
	sameValue(t, "by the owner's other key", s.As("red-key-2").Job(job.ID), job)

	for _, route := range []string{"GET ", "GET /events", "GET /trace", "GET /solution", "POST /cancel", "DELETE "} {
		method, rest, _ := strings.Cut(route, " ")
		sameValue(t, route, blue.Refused(http.StatusNotFound, method, "/jobs/"+job.ID+rest, nil), blue.Refused(http.StatusNotFound, method, "/jobs/none"+rest, nil))
	}
	sameValue(t, "list", string(blue.Do("GET", "/jobs", nil).Body), "{\"jobs\":[]}\n")
	blue.Refused(http.StatusUnprocessableEntity, "POST", "/jobs", tinyWith(t, ``, `"init": {"job": "`+job.ID+`"}`))
	if blue.Submit(servertest.Tiny(), "Idempotency-Key: a").ID == job.ID {
		t.Error("two owners share an idempotency key")
	}
	var secrets [2]struct{ Secret string }
	red.Expect(http.StatusOK, &secrets[0], "GET", "/webhook-secret", nil)
	blue.Expect(http.StatusOK, &secrets[1], "GET", "/webhook-secret", nil)
	if secrets[0] == secrets[1] {
		t.Error("two owners share a webhook secret")
	}
	if log := s.Log(); strings.Contains(log, "-key") || !strings.Contains(log, `"owner":"red"`) {
		t.Error("the log must name owners, and never keys")
	}
}

func TestOneOwnerCannotFillTheQueue(t *testing.T) {
	s := startWithKeys(t, "--workers", "0", "--queue-size", "2")
	s.As("red-key-1").Submit(servertest.Tiny())
	sameValue(t, "code", s.As("red-key-2").Refused(http.StatusTooManyRequests, "POST", "/jobs", servertest.Tiny()).Code, "owner_limit")
	s.As("blue-key").Submit(servertest.Tiny())
}

func TestAKeylessServerRefusesOtherSites(t *testing.T) {
	const friend = "https://app.example.com"
	s := servertest.Start(t, "--workers", "0", "--server-name", "solver.lab", "--cors-origin", friend)
	for headers, code := range map[string]string{
		"Host: localhost:8080":                         "",
		"Host: [::1]:8080":                             "",
		"Host: Solver.Lab.:443":                        "",
		"Origin: " + s.URL:                             "",
		"Sec-Fetch-Site: none":                         "",
		"Sec-Fetch-Site: cross-site|Origin: " + friend: "",

		"Host: example.com":                                    "foreign_host",
		"Host: localhost.example.com":                          "foreign_host",
		"Host: 127.0.0.1.example.com":                          "foreign_host",
		"Origin: https://example.com":                          "cross_site",
		"Origin: null":                                         "cross_site",
		"Sec-Fetch-Site: cross-site":                           "cross_site",
		"Sec-Fetch-Site: same-site|Origin: http://127.0.0.1:1": "cross_site",
	} {
		if list := strings.Split(headers, "|"); code == "" {
			s.Expect(http.StatusOK, nil, "GET", "/jobs/"+s.Submit(tinyBody, list...).ID, nil, list...)
		} else {
			sameValue(t, headers, s.Refused(http.StatusForbidden, "POST", "/jobs", tinyBody, list...).Code, code)
			sameValue(t, headers, s.Refused(http.StatusForbidden, "GET", "/jobs", nil, list...).Code, code)
		}
	}
	link := []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"}
	s.Expect(http.StatusOK, nil, "GET", "/jobs", nil, link...)
	s.Refused(http.StatusForbidden, "POST", "/jobs", tinyBody, link...)
	s.Refused(http.StatusForbidden, "GET", "/", nil, "Host: example.com")
	s.Expect(http.StatusOK, nil, "GET", "/metrics", nil, "Host: fracopt:8080")
}

func TestCORS(t *testing.T) {
	const friend = "https://app.example.com"
	s := startWithKeys(t, "--cors-origin", friend)
	for origin, want := range map[string]string{friend: friend, "https://example.com": ""} {
		preflight := s.Expect(http.StatusNoContent, nil, "OPTIONS", "/jobs", nil,
			"Origin: "+origin, "Access-Control-Request-Method: POST", "Access-Control-Request-Headers: authorization,prefer")
		refusal := s.Expect(http.StatusUnauthorized, nil, "GET", "/jobs", nil, "Origin: "+origin)
		for _, r := range []*servertest.Response{preflight, refusal} {
			sameValue(t, origin, r.Header.Get("Access-Control-Allow-Origin"), want)
		}
	}
}
