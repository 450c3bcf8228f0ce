package fetch

import (
	"net/url"

	"github.com/fracopt/fracopt/internal/fault"
)

const maxURLLength = 8192

// CheckURL refuses all but an absolute http or https URL, with a fault that has
// an empty pointer and does not quote the URL.
func CheckURL(raw string) error {
	u, err := url.Parse(raw)
	switch {
	case len(raw) > maxURLLength:
		return fault.At("", "the URL is longer than %d bytes", maxURLLength)
	case err != nil:
		return fault.At("", "the URL is malformed; percent-encode any special characters in it")
	case !isHTTP(u):
		return fault.At("", "the URL must start with http:// or https://")
	case u.Hostname() == "":
		return fault.At("", "the URL names no host")
	}
	return nil
}

func isHTTP(u *url.URL) bool { return u.Scheme == "http" || u.Scheme == "https" }

// Redact returns a URL without the parts that may hold a secret: its user,
// password, query and fragment. No other form of a URL may be logged or shown.
func Redact(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return "(a malformed URL)"
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}).String()
}
