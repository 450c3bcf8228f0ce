// Package console serves the web console: one page of plain ES modules that talks to the public API.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"strings"
	"time"
)

//go:embed static
var static embed.FS

// policy lets the page load only its own files, and forbids turning text into markup or code.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; " +
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// mediaTypes is stated here because the system's table can be wrong: some Windows
// registries call .js text/plain, and browsers refuse such a module.
var mediaTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".html":  "text/html; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".svg":   "image/svg+xml",
	".woff2": "font/woff2",
}

// Handler serves the console at /, its files under /assets/, and the API reference at /reference.
// None of them holds a user's data, so none needs a key.
func Handler(notFound http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/assets/")
		switch r.URL.Path {
		case "/":
			name = "index.html"
		case "/favicon.ico":
			name = "logo.svg"
		case "/reference":
			w.Header().Set("Location", "./#/reference") // Relative, to hold behind a proxy's path prefix.
			w.WriteHeader(http.StatusFound)
			return
		}
		content, err := static.ReadFile("static/" + name)
		mediaType, known := mediaTypes[path.Ext(name)]
		if err != nil || !known {
			notFound.ServeHTTP(w, r)
			return
		}
		header := w.Header()
		header.Set("Content-Type", mediaType)
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-cache") // Browsers revalidate, so an upgrade shows at once.
		header.Set("ETag", fmt.Sprintf(`"%.16x"`, sha256.Sum256(content)))
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}
