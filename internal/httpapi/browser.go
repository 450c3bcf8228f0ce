package httpapi

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/rs/cors"

	"github.com/fracopt/fracopt/internal/wire"
)

// This file keeps web pages from using a visitor's browser against the server.
// A server with keys needs no such guard, since a browser never adds a key by itself.

// secureHeaders makes every response inert in a browser. The console sets a policy of its own.
func secureHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// ownHostOnly refuses a Host that is not the server's, which is how a page
// that has pointed its own name at 127.0.0.1 gives itself away.
func (a *API) ownHostOnly(next http.Handler) http.Handler {
	return a.handle(func(w http.ResponseWriter, r *http.Request) error {
		if name := hostName(r.Host); !a.ownHost(name) {
			return wire.NewProblem(http.StatusForbidden, "foreign_host",
				fmt.Sprintf("a server with no API keys answers to the name %.100q only if --server-name lists it", name))
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

func (a *API) ownHost(name string) bool {
	if _, err := netip.ParseAddr(name); err == nil || name == "" || name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return true
	}
	return slices.ContainsFunc(a.ServerNames, func(own string) bool { return own == "*" || hostName(own) == name })
}

func hostName(host string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: host}).Hostname(), "."))
}

// sameOriginOnly refuses what another site's page sends, unless CORSOrigins
// lists it. Following a link is allowed.
func (a *API) sameOriginOnly(next http.Handler) http.Handler {
	protection := http.NewCrossOriginProtection()
	return a.handle(func(w http.ResponseWriter, r *http.Request) error {
		link := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Dest") == "document"
		// The standard check passes every GET, so it sees each request as a POST.
		probe := &http.Request{Method: http.MethodPost, Host: r.Host, URL: r.URL, Header: r.Header}
		if !link && !slices.Contains(a.CORSOrigins, r.Header.Get("Origin")) && protection.Check(probe) != nil {
			return wire.NewProblem(http.StatusForbidden, "cross_site",
				"a server with no API keys takes requests from another site's pages only if --cors-origin lists the site")
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

// allowOrigins returns the middleware that answers CORS for CORSOrigins.
func (a *API) allowOrigins() (func(http.Handler) http.Handler, error) {
	for _, origin := range a.CORSOrigins {
		u, err := url.Parse(origin)
		switch {
		case origin == "*" && a.Keys == nil:
			return nil, errors.New("--cors-origin * would let any web page use this server, so it needs --api-keys-file")
		case origin != "*" && (err != nil || origin != strings.ToLower(u.Scheme+"://"+u.Host) || u.Host == "" || strings.Contains(origin, "*")):
			return nil, fmt.Errorf("--cors-origin %q: want scheme://host[:port] in lower case, with no path", origin)
		}
	}
	return cors.New(cors.Options{
		AllowedOrigins: a.CORSOrigins,
		AllowedMethods: []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodDelete},
		AllowedHeaders: []string{"*"},
		ExposedHeaders: []string{"Location", "Retry-After", "Content-Disposition", "Idempotent-Replayed", requestIDHeader},
		MaxAge:         600,
	}).Handler, nil
}
