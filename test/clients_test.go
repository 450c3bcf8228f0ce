package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

const exampleKey = "a-key-for-the-example-clients"

func startWithExampleKey(t *testing.T) *servertest.Server {
	t.Helper()
	return servertest.Start(t, "--api-keys-file", scratchFile(t, "keys", "owner:"+exampleKey+"\n"))
}

// priceTable returns a CSV in which price = 5 + 3·area − 2·(the column with the given name).
func priceTable(name string) string {
	var table strings.Builder
	fmt.Fprintf(&table, "area,price,noise,%s\n", name)
	for i := range 30 {
		area, age := 20+i*7%31, i*i%17
		fmt.Fprintf(&table, "%d,%d,%d,%d\n", area, 5+3*area-2*age, i*5%13, age)
	}
	return table.String()
}

func TestExampleClients(t *testing.T) {
	env := []string{"FRACOPT_URL=" + startWithExampleKey(t).URL, "FRACOPT_API_KEY=" + exampleKey}
	clients := inRepo(t, "examples/clients")

	t.Run("python", func(t *testing.T) {
		out := runTool(t, clients, env, testenv.Need(t, "PYTHON"), "client.py")
		wantText(t, out, "support: [  7  42 150]", "coefficients: [ 1.5 -2.   0.5]")
	})
	t.Run("node", func(t *testing.T) {
		out := runTool(t, clients, env, testenv.Need(t, "NODE"), "client.mjs", "../diabetes.json")
		wantText(t, out, `"stop_reason": "converged"`, `"support_names"`)
	})
	t.Run("curl", func(t *testing.T) {
		out := runTool(t, clients, env, testenv.Need(t, "SHELL"), "client.sh", scratchFile(t, "my prices.csv", priceTable("age")), "price", "2")
		got := map[string]float64{}
		for line := range strings.Lines(out) {
			var name string
			var value float64
			if _, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &name, &value); err == nil {
				got[name] = value
			}
		}
		wantNear(t, "the coefficients in "+out, []float64{got["area"], got["noise"], got["age"]}, []float64{3, 0, -2}, 1e-9)
	})
	t.Run("generated from openapi.yaml", func(t *testing.T) {
		node, dir, modules := testenv.Need(t, "NODE"), t.TempDir(), inRepo(t, "node_modules")
		if err := os.CopyFS(dir, os.DirFS(filepath.Join(clients, "typed"))); err != nil {
			t.Fatal(err)
		}
		if err := os.Symlink(modules, filepath.Join(dir, "node_modules")); err != nil {
			t.Fatal(err)
		}
		runTool(t, dir, nil, node, filepath.Join(modules, ".bin/openapi-typescript"), inRepo(t, "api/openapi.yaml"), "--output", "api.d.ts")
		runTool(t, dir, nil, node, filepath.Join(modules, ".bin/tsc"))
		wantText(t, runTool(t, dir, env, node, "client.mjs"), "x: 0.000 0.000 2.000")
	})
}
