package api_test

import (
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/fracopt/fracopt/api"
	"github.com/fracopt/fracopt/examples"
	"github.com/fracopt/fracopt/internal/servertest"
)

func TestBothFormsAreValidOpenAPI(t *testing.T) {
	asJSON, err := api.JSON()
	if err != nil {
		t.Fatal(err)
	}
	var forms []string
	for _, text := range [][]byte{api.YAML, asJSON} {
		doc, err := openapi3.NewLoader().LoadFromData(text)
		if err != nil {
			t.Fatal(err)
		}
		if err := doc.Validate(t.Context()); err != nil {
			t.Fatal(err)
		}
		canonical, err := doc.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		forms = append(forms, string(canonical))
	}
	if forms[0] != forms[1] {
		t.Error("the JSON form differs from the YAML")
	}
}

func TestExamplesConform(t *testing.T) {
	for _, e := range examples.All() {
		if err := servertest.Conforms("JobRequest", e.Body); err != nil {
			t.Errorf("%s: %v", e.Name, err)
		}
	}
}

// The black-box tests lean on this check, so it must be able to fail.
func TestTheCheckIsStrict(t *testing.T) {
	const job = `{"id": "a", "problem": "lp_eigen", "solver": "fcd", "priority": 2, "created_at": "2026-01-01T00:00:00Z"`
	for rest, valid := range map[string]bool{
		`, "status": "queued"}`:             true,
		`}`:                                 false,
		`, "status": "done"}`:               false,
		`, "status": "queued", "extra": 1}`: false,
	} {
		if err := servertest.Conforms("Job", []byte(job+rest)); (err == nil) != valid {
			t.Errorf("%s: got %v", rest, err)
		}
	}
}
