package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const embedded = "internal/console/static/third_party"

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)|-licen[cs]e$`)

// notices returns the licences of all that the server embeds or links on the
// system that env names. A part with no licence is an error.
func notices(env []string) ([]byte, error) {
	parts, err := thirdParties(env)
	if err != nil {
		return nil, err
	}
	text := []byte("fracopt includes the works below. The source of a Go module is at the path and version given.\n")
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		entries, err := os.ReadDir(parts[name])
		if err != nil {
			return nil, err
		}
		entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.IsDir() || !licenceName.MatchString(e.Name()) })
		if len(entries) == 0 {
			return nil, fmt.Errorf("%s has no licence in %s", name, parts[name])
		}
		for _, entry := range entries {
			licence, err := os.ReadFile(filepath.Join(parts[name], entry.Name()))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "\n\n==== %s: %s ====\n\n%s", name, entry.Name(), licence)
		}
	}
	return text, nil
}

// thirdParties returns the folder of each work, by its name.
func thirdParties(env []string) (map[string]string, error) {
	goroot, err := output(env, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	parts := map[string]string{"Go": goroot}

	assets, err := os.ReadDir(embedded)
	if err != nil {
		return nil, err
	}
	for _, asset := range assets {
		parts[asset.Name()] = filepath.Join(embedded, asset.Name())
	}

	modules, err := output(env, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}", server)
	for line := range strings.SplitSeq(modules, "\n") {
		if name, folder, ok := strings.Cut(line, "\t"); ok {
			parts[name] = folder
		}
	}
	return parts, err
}
