package test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/testenv"
)

// readmePrelude copies the project and stands in for "go", which the README uses in two ways that a script cannot:
// the server goes to the background, and the tests, of which this is one, are built but not run.
const readmePrelude = `
set -e -o pipefail
git -C "$ROOT" ls-files -z --cached --others --exclude-standard | tar -C "$ROOT" --null --ignore-failed-read -T - -cf - | tar -xf -
unset "${!FRACOPT_TEST_@}"
set -m
go() {
	[ "$1" != test ] || { command go test -vet=off -exec=true "${@:2}"; return; }
	[ "$1 $2" = "run ./cmd/server" ] || { command go "$@"; return; }
	command go "$@" >server.log 2>&1 &
	server=$!
	trap 'kill -- -$server; while kill -0 -- -$server 2>/dev/null; do sleep 0.1; done' EXIT
	until grep -qs listening server.log; do
		kill -0 $server || { cat server.log >&2; return 1; }
		sleep 0.1
	done
}
`

// TestReadmeCommands runs the README's sh blocks in order. A json block after one shows part of its answer.
func TestReadmeCommands(t *testing.T) {
	shell, dir, addr := testenv.Need(t, "SHELL"), t.TempDir(), unusedAddr(t)
	readme := regexp.MustCompile(`(localhost|127\.0\.0\.1):8080`).ReplaceAllString(textOf(t, inRepo(t, "README.md")), addr)

	script, answers, output := readmePrelude, map[string]string{}, ""
	for i, block := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```").FindAllStringSubmatch(readme, -1) {
		switch language, text := block[1], block[2]; {
		case language == "sh":
			output = fmt.Sprintf("block%d.out", i)
			script += fmt.Sprintf("{\n%s} >%s\n", text, output)
		case language == "json" && output != "":
			answers[output], output = text, ""
		}
	}
	if len(answers) == 0 {
		t.Fatal("the README shows no request with its answer")
	}
	runTool(t, dir, []string{"ROOT=" + inRepo(t, "."), "FRACOPT_ADDR=" + addr}, shell, "-c", script)

	for output, answer := range answers {
		printed := textOf(t, filepath.Join(dir, output))
		var got, want any
		if json.Unmarshal([]byte(printed), &got) != nil || json.Unmarshal([]byte(answer), &want) != nil || !showsPartOf(want, got) {
			t.Errorf("the README shows\n%s\nbut the command printed\n%s", answer, printed)
		}
	}
}

// showsPartOf reports whether all that is shown is in the whole, to the four digits a README might keep. Ids and times may differ.
func showsPartOf(shown, whole any) bool {
	switch shown := shown.(type) {
	case map[string]any:
		fields, _ := whole.(map[string]any)
		for name, value := range shown {
			varies := name == "id" || strings.HasSuffix(name, "_at") || strings.HasSuffix(name, "_seconds")
			if field, ok := fields[name]; !ok || !varies && !showsPartOf(value, field) {
				return false
			}
		}
		return true
	case []any:
		items, ok := whole.([]any)
		ok = ok && len(items) == len(shown)
		for i := 0; ok && i < len(shown); i++ {
			ok = showsPartOf(shown[i], items[i])
		}
		return ok
	case float64:
		number, ok := whole.(float64)
		return ok && math.Abs(number-shown) <= 1e-9+1e-3*math.Abs(shown)
	default:
		return shown == whole
	}
}
