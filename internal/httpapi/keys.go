package httpapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/wire"
)

// Keys maps the hash of each API key to its owner. Looking a key up by its hash
// takes a time that says nothing about the keys.
type Keys map[[sha256.Size]byte]string

var keyLine = regexp.MustCompile(`^([^\pC\s:\x{FFFD}]{1,100})\s*:\s*([!-~]+)$`)

// ParseKeys reads lines of owner:key. An owner may have several. Empty lines
// and lines that start with # are skipped. No error quotes a key.
func ParseKeys(text string) (Keys, error) {
	keys := Keys{}
	for i, line := range strings.Split(strings.TrimPrefix(text, "\ufeff"), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		match := keyLine.FindStringSubmatch(line)
		if match == nil {
			return nil, fmt.Errorf("line %d: want owner:key in UTF-8, with no space in either and only ASCII in the key", i+1)
		}
		hash := sha256.Sum256([]byte(match[2]))
		if other, ok := keys[hash]; ok {
			return nil, fmt.Errorf("line %d: %s has this key already", i+1, other)
		}
		keys[hash] = match[1]
	}
	if len(keys) == 0 {
		return nil, errors.New("there is no owner:key line")
	}
	return keys, nil
}

// Owners counts the owners.
func (k Keys) Owners() int { return len(slices.Compact(slices.Sorted(maps.Values(k)))) }

type ownerKey struct{}

// owner returns whose request r is. On a server with no keys, all are the owner "".
func owner(r *http.Request) string {
	name, _ := r.Context().Value(ownerKey{}).(string)
	return name
}

// authenticate lets a request through as the owner of its key.
func (a *API) authenticate(next http.Handler) http.Handler {
	return a.handle(func(w http.ResponseWriter, r *http.Request) error {
		scheme, key, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", `Bearer realm="fracopt"`)
			return wire.NewProblem(http.StatusUnauthorized, "unauthorized", "this server needs an API key, sent as Authorization: Bearer KEY")
		}
		name, ok := a.Keys[sha256.Sum256([]byte(strings.TrimSpace(key)))]
		if !ok {
			w.Header().Set("WWW-Authenticate", `Bearer realm="fracopt", error="invalid_token"`)
			return wire.NewProblem(http.StatusUnauthorized, "unauthorized", "the API key is not known; send the key alone, without its owner")
		}
		note(r, "owner", name)
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), ownerKey{}, name)))
		return nil
	})
}
