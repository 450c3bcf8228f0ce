package servertest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/fracopt/fracopt/api"
)

// largestChecked bounds the requests that are validated, which is slow.
const largestChecked = 64 << 10

// contract is api/openapi.yaml, made strict: a field that it does not describe is an error.
type contract struct {
	schemas openapi3.Schemas
	router  routers.Router
}

var loadContract = sync.OnceValues(func() (*contract, error) {
	doc, err := openapi3.NewLoader().LoadFromData(api.YAML)
	if err != nil {
		return nil, err
	}
	doc.Servers = nil
	router, err := legacy.NewRouter(doc)
	if err != nil {
		return nil, err
	}
	for _, path := range doc.Paths.Map() {
		for _, o := range path.Operations() {
			for _, response := range o.Responses.Map() {
				for _, content := range response.Value.Content {
					closeObjects(content.Schema)
				}
			}
		}
	}
	closeObjects(doc.Components.Schemas["SearchEvent"])
	doc.Components.Schemas["Reading"].Value.AdditionalProperties.Has = nil // RemoteFile extends it.
	return &contract{doc.Components.Schemas, router}, nil
})

func closeObjects(ref *openapi3.SchemaRef) {
	if ref == nil {
		return
	}
	closeObjects(ref.Value.Items)
	for _, property := range ref.Value.Properties {
		ref.Value.AdditionalProperties.Has = new(false)
		closeObjects(property)
	}
}

// Conforms checks JSON against the named schema of api/openapi.yaml.
func Conforms(schema string, text []byte) error {
	c, err := loadContract()
	if err != nil {
		return err
	}
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		return err
	}
	if err := c.schemas[schema].Value.VisitJSON(value, openapi3.DisableSchemaErrorDetails()); err != nil {
		return fmt.Errorf("%.300s is no %s of api/openapi.yaml: %w", text, schema, err)
	}
	return nil
}

// check compares a response with the API's description, and its request too if
// that was accepted and was sent as plain JSON.
func (r *Response) check() error {
	c, err := loadContract()
	if err != nil {
		return err
	}
	if r.Status >= http.StatusBadRequest && r.Header.Get("Content-Type") != "application/problem+json" {
		return fmt.Errorf("a %d is not a problem object: %.300s", r.Status, r.Body)
	}
	route, parameters, err := c.router.FindRoute(r.request)
	if err != nil {
		return nil //nolint:nilerr // The console's pages, HEAD, and wrong routes are not described.
	}
	contentType := r.Header.Get("Content-Type")
	input := &openapi3filter.RequestValidationInput{Request: r.request, PathParams: parameters, Route: route, Options: &openapi3filter.Options{
		AuthenticationFunc:  openapi3filter.NoopAuthenticationFunc,
		SkipSettingDefaults: true,
		ExcludeRequestBody: r.request.Header.Get("Content-Type") != "application/json" || r.request.GetBody == nil ||
			r.request.Header.Get("Content-Encoding") != "" || r.request.ContentLength > largestChecked,
		ExcludeResponseBody:     !strings.HasSuffix(contentType, "json") || len(r.Body) > 16*largestChecked,
		SchemaValidationOptions: []openapi3.SchemaValidationOption{openapi3.DisableSchemaErrorDetails()},
	}}
	if r.Status < http.StatusMultipleChoices {
		if !input.Options.ExcludeRequestBody {
			r.request.Body, _ = r.request.GetBody()
		}
		if err := openapi3filter.ValidateRequest(context.Background(), input); err != nil {
			return fmt.Errorf("the server took a request that api/openapi.yaml forbids: %w", err)
		}
		described := route.Operation.Responses.Status(r.Status)
		if described == nil || contentType != "" && described.Value.Content.Get(contentType) == nil {
			return fmt.Errorf("api/openapi.yaml gives %s %s no %d of type %q", route.Method, route.Path, r.Status, contentType)
		}
	}
	err = openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: r.Status, Header: r.Header, Body: io.NopCloser(bytes.NewReader(r.Body)), Options: input.Options,
	})
	if err != nil {
		return fmt.Errorf("the answer to %s %s breaks api/openapi.yaml: %w", route.Method, route.Path, err)
	}
	return nil
}
