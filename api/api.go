// Package api embeds the OpenAPI description of the HTTP API.
package api

import (
	_ "embed"
	"encoding/json"

	"github.com/goccy/go-yaml"
)

// YAML is openapi.yaml. Callers must not change it.
//
//go:embed openapi.yaml
var YAML []byte

// JSON returns the description as JSON, with its fields in the same order.
func JSON() (json.RawMessage, error) { return yaml.YAMLToJSON(YAML) }
