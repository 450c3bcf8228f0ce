package httpapi

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	defaultPage = 100
	maxPage     = 1000
	maxWait     = time.Hour
)

// query returns the query's parameters, and refuses any but the known ones: a
// misspelt filter must not pass for none.
func query(r *http.Request, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badRequest("the query string is malformed: %.200v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			return nil, badRequest("unknown parameter %.40q; the parameters here are %s", name, strings.Join(known, ", "))
		}
		if len(values[name]) > 1 {
			return nil, badRequest("the parameter %s is given twice", name)
		}
	}
	return values, nil
}

// oneOf returns a parameter that is one of the choices, or "" if it is absent.
func oneOf(values url.Values, name string, choices ...string) (string, error) {
	value := values.Get(name)
	if value != "" && !slices.Contains(choices, value) {
		return "", badRequest("%s must be one of %s, not %.40q", name, strings.Join(choices, ", "), value)
	}
	return value, nil
}

// page reads the limit and cursor of a list that may also have the other parameters.
func page(r *http.Request, others ...string) (limit int, cursor string, err error) {
	values, err := query(r, append(others, "limit", "cursor")...)
	if err != nil {
		return 0, "", err
	}
	limit = defaultPage
	if text := values.Get("limit"); text != "" {
		if limit, err = strconv.Atoi(text); err != nil || limit < 1 || limit > maxPage {
			return 0, "", badRequest("limit must be a whole number from 1 to %d, not %.40q", maxPage, text)
		}
	}
	return limit, values.Get("cursor"), nil
}

// preferredWait returns the time of "Prefer: wait=N", or fallback. As RFC 7240
// demands, the first wait counts, and one that makes no sense is ignored.
func preferredWait(r *http.Request, fallback time.Duration) time.Duration {
	for preference := range strings.SplitSeq(strings.Join(r.Header.Values("Prefer"), ","), ",") {
		preference, _, _ = strings.Cut(preference, ";")
		name, value, _ := strings.Cut(preference, "=")
		seconds, err := strconv.ParseFloat(strings.Trim(value, " \t\""), 64)
		if strings.EqualFold(strings.TrimSpace(name), "wait") && err == nil && seconds >= 0 {
			return time.Duration(min(seconds, maxWait.Seconds()) * float64(time.Second))
		}
	}
	return fallback
}
