package test

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

func TestPromtoolAcceptsSettingsRulesAndMetrics(t *testing.T) {
	promtool, dir := testenv.Need(t, "PROMTOOL"), inRepo(t, "deploy/prometheus")
	runTool(t, dir, nil, promtool, "check", "config", "prometheus.yml")
	runTool(t, dir, nil, promtool, "test", "rules", "alerts_test.yml")

	s := servertest.Start(t)
	s.Solve(servertest.Tiny())
	metrics := string(s.Expect(http.StatusOK, nil, http.MethodGet, "/metrics", nil).Body)
	check := exec.Command(promtool, "check", "metrics")
	check.Stdin = strings.NewReader(metrics)
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("promtool check metrics: %v\n%s", err, out)
	}
	// The rules' own tests make their series up, and would not notice a wrong name.
	wantText(t, metrics, regexp.MustCompile(`fracopt_\w+`).FindAllString(textOf(t, dir+"/alerts.yml"), -1)...)
}

// TestDashboardAddsUpOverNodes has Prometheus scrape an API node and two workers that share a queue.
func TestDashboardAddsUpOverNodes(t *testing.T) {
	binary := testenv.Need(t, "PROMETHEUS")
	shared := []string{"--database-url", testenv.NewPostgres(t).URL(t), "--blob-url", t.TempDir(), "--threads", "1", "--workers"}
	var nodes []string
	var s *servertest.Server
	for _, workers := range []string{"1", "1", "0"} {
		s = servertest.Start(t, slices.Concat(shared, []string{workers})...)
		nodes = append(nodes, strconv.Quote(s.Addr()))
	}
	prometheus := startPrometheus(t, binary, fmt.Sprintf(
		"scrape_configs: [{job_name: fracopt, scrape_interval: 1s, static_configs: [{targets: [%s]}]}]", strings.Join(nodes, ",")))

	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	if err := json.Unmarshal([]byte(textOf(t, inRepo(t, "deploy/grafana/dashboards/fracopt.json"))), &dashboard); err != nil {
		t.Fatal(err)
	}
	variables := strings.NewReplacer("$job", "fracopt", "$__rate_interval", "5m", "$__range", "5m")
	queries := map[string]string{}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries[panel.Title] = variables.Replace(target.Expr)
			servertest.Eventually(t, "data come for "+target.Expr, func() bool {
				if slices.ContainsFunc(prometheus(queries[panel.Title]), func(v float64) bool { return !math.IsNaN(v) }) {
					return true
				}
				s.Solve(servertest.Endless(20, 0.05))
				return false
			})
		}
	}

	for range 5 {
		s.Submit(servertest.Endless(20, 600))
	}
	for title, want := range map[string]float64{"Nodes up": 3, "Workers": 2, "Jobs running": 2, "Jobs waiting": 3, "Queue depth": 3} {
		servertest.Eventually(t, fmt.Sprint(title, " is ", want), func() bool { return slices.Equal(prometheus(queries[title]), []float64{want}) })
	}
}

// unusedAddr returns a loopback address that was free a moment ago, for a program that cannot report its own.
func unusedAddr(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// startPrometheus returns a function that gives the present values of a query.
func startPrometheus(t *testing.T, binary, settings string) func(query string) []float64 {
	t.Helper()
	addr := unusedAddr(t)
	cmd := exec.CommandContext(t.Context(), binary, "--web.listen-address", addr,
		"--config.file", scratchFile(t, "prometheus.yml", settings), "--storage.tsdb.path", t.TempDir())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // It reports the kill by the test's context.
	client := servertest.Client{URL: "http://" + addr}
	servertest.Eventually(t, "Prometheus is ready", func() bool {
		r, err := client.Try(http.MethodGet, "/-/ready", nil)
		return err == nil && r.Status == http.StatusOK
	})

	return func(query string) (values []float64) {
		r, err := client.Try(http.MethodGet, "/api/v1/query?query="+url.QueryEscape(query), nil)
		if err != nil {
			t.Fatal(err)
		}
		var answer struct {
			Data struct{ Result []struct{ Value [2]any } }
		}
		if r.Status != http.StatusOK || json.Unmarshal(r.Body, &answer) != nil {
			t.Fatalf("%s: %s", query, r.Body)
		}
		for _, series := range answer.Data.Result {
			value, err := strconv.ParseFloat(fmt.Sprint(series.Value[1]), 64)
			if err != nil {
				t.Fatal(err)
			}
			values = append(values, value)
		}
		return values
	}
}

// TestComposeFile loads the file as docker compose does, which checks it against the Compose schema.
func TestComposeFile(t *testing.T) {
	binary, err := servertest.Binary()
	if err != nil {
		t.Fatal(err)
	}
	help, _ := exec.Command(binary, "--help").CombinedOutput() // A missing flag is reported below.

	for profile, want := range map[string][]string{
		"":        {"fracopt", "grafana", "prometheus"},
		"cluster": {"api", "fracopt", "grafana", "postgres", "prometheus", "worker"},
	} {
		options, err := cli.NewProjectOptions([]string{inRepo(t, "docker-compose.yml")}, cli.WithProfiles([]string{profile}))
		if err != nil {
			t.Fatal(err)
		}
		project, err := options.LoadProject(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got := project.ServiceNames(); !slices.Equal(got, want) {
			t.Errorf("the profile %q has the services %v, want %v", profile, got, want)
		}
		for name, service := range project.Services {
			for _, port := range service.Ports {
				if port.HostIP != "127.0.0.1" {
					t.Errorf("%s has no keys, and publishes port %s beyond loopback", name, port.Published)
				}
			}
			for _, volume := range service.Volumes {
				if _, err := os.Stat(volume.Source); volume.Type == "bind" && err != nil {
					t.Errorf("%s mounts a missing folder: %v", name, err)
				}
			}
			for variable := range service.Environment {
				if setting, ours := strings.CutPrefix(variable, "FRACOPT_"); ours {
					wantText(t, string(help), "-"+strings.ToLower(strings.ReplaceAll(setting, "_", "-")))
				}
			}
		}
	}
}
