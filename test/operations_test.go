package test

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
)

func TestTheManualNamesEverySettingAndSeries(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t)
	binary, _ := servertest.Binary() // Start has built it.
	help, err := exec.Command(binary, "--help").Output()
	if err != nil {
		t.Fatal(err)
	}
	var manual strings.Builder
	for _, page := range []string{"operations", "data"} {
		text, err := os.ReadFile("../docs/" + page + ".md")
		if err != nil {
			t.Fatal(err)
		}
		manual.Write(text)
	}
	s.Solve(servertest.Tiny())
	text := string(help) + string(s.Do(http.MethodGet, "/metrics", nil).Body)
	names := regexp.MustCompile(`(?m)(?:^  (--[a-z-]+) \S|^# TYPE fracopt_(\w+))`).FindAllStringSubmatch(text, -1)
	if len(names) < 40 {
		t.Fatalf("found only %d settings and series", len(names))
	}
	for _, name := range names {
		if !strings.Contains(manual.String(), "`"+name[1]+name[2]+"`") {
			t.Errorf("the manual does not name %s", name[1]+name[2])
		}
	}
}
