package test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// asReleased makes go build as a release does, so that these tests share their compiled packages.
var asReleased = []string{"CGO_ENABLED=0", "GOFLAGS=-trimpath"}

// tryInstalled runs an installed server from an empty folder, and has it serve its console and solve an example.
func tryInstalled(t *testing.T, p *servertest.Process, command ...string) *servertest.Server {
	t.Helper()
	for i, word := range command {
		command[i] = "'" + word + "'"
	}
	// The wrapper's $0 is the server built from this checkout, which it drops.
	p.Wrapper = []string{testenv.Need(t, "SHELL"), "-c", "cd '" + t.TempDir() + "' && exec " + strings.Join(command, " ") + ` "$@"`}
	s := servertest.Run(t, p)
	wantText(t, string(s.Expect(http.StatusOK, nil, http.MethodGet, "/assets/third_party/uplot/uPlot.js", nil).Body), "uPlot")
	result := s.Solve(s.Expect(http.StatusOK, nil, http.MethodGet, "/examples/diabetes", nil).Body).Result
	if !slices.Contains(result.SupportNames, "bmi") {
		t.Errorf("the example selects %v", result.SupportNames)
	}
	return s
}

func TestReleaseFromClone(t *testing.T) {
	testenv.Need(t, "SHELL")
	clone, program := t.TempDir(), filepath.Join(t.TempDir(), "fracopt")
	runTool(t, clone, nil, "git", "clone", "--depth=1", "file://"+inRepo(t, "."), ".")
	runTool(t, clone, asReleased, "go", "build", "-o", program, "./cmd/server")
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	tryInstalled(t, &servertest.Process{}, program)
}

func TestReleaseFromArchive(t *testing.T) {
	testenv.Need(t, "SHELL")
	out, name := t.TempDir(), "fracopt-v0.0.0-test-"+runtime.GOOS+"-"+runtime.GOARCH
	runTool(t, inRepo(t, "."), nil, "make", "dist", "DIST_FLAGS=-version v0.0.0-test -targets "+runtime.GOOS+"/"+runtime.GOARCH+" -out "+out)
	wantText(t, runTool(t, out, nil, "sha256sum", "-c", "SHA256SUMS"), name+".tar.gz: OK")
	runTool(t, out, nil, "tar", "-xzf", name+".tar.gz")

	folder := filepath.Join(out, name)
	wantText(t, runTool(t, folder, nil, "./fracopt", "--version"), "fracopt v0.0.0-test")
	wantText(t, textOf(t, filepath.Join(folder, "LICENSE")), "Apache License")
	wantText(t, textOf(t, filepath.Join(folder, "THIRD_PARTY_NOTICES")), "Leon Sorokin", "SIL OPEN FONT LICENSE", "gonum.org/v1/gonum", "The Go Authors")
	tryInstalled(t, &servertest.Process{}, filepath.Join(folder, "fracopt"))
}

// TestReleaseFromImage needs no engine and no registry: its builder image is
// this machine's shell, with this machine's Go mounted in it.
func TestReleaseFromImage(t *testing.T) {
	storage := t.TempDir()
	base := []string{testenv.Need(t, "BUILDAH"), "--storage-driver=vfs", "--root", storage + "/root", "--runroot", storage + "/run"}
	env := []string{"BUILDAH_ISOLATION=chroot"}
	buildah := func(args ...string) string {
		t.Helper()
		return strings.TrimSpace(runTool(t, inRepo(t, "."), env, slices.Concat(base, args)...))
	}

	runTool(t, inRepo(t, "."), nil, "go", "mod", "download")
	files := t.TempDir()
	runTool(t, files, nil, testenv.Need(t, "SHELL"), "-ec",
		`cp -L --parents /bin/sh /bin/mkdir /etc/ssl/certs/ca-certificates.crt $(ldd /bin/sh /bin/mkdir | grep -o '/lib[^ ]*' | sort -u) .; mkdir tmp`)
	builder := buildah("from", "scratch")
	buildah("copy", builder, files, "/")
	buildah("config", "--env", "PATH=/GOROOT/bin:/bin", "--env", "GOMODCACHE=/GOMODCACHE", "--env", "GOCACHE=/GOCACHE", "--env", "GOPROXY=off", builder)
	buildah("commit", builder, "localhost/go")

	build := []string{"build", "--pull-never", "--format=docker", "--build-arg", "GO_IMAGE=localhost/go", "--build-arg", "VERSION=v0.0.0-test", "--tag", "localhost/fracopt"}
	for _, folder := range []string{"GOROOT", "GOMODCACHE", "GOCACHE"} {
		build = append(build, "--volume", strings.TrimSpace(runTool(t, ".", nil, "go", "env", folder))+":/"+folder)
	}
	buildah(append(build, ".")...)

	var image struct {
		Docker struct {
			Config struct {
				User        string
				Entrypoint  []string
				Healthcheck struct{ Test []string }
			}
		}
	}
	if err := json.Unmarshal([]byte(buildah("inspect", "--type=image", "localhost/fracopt")), &image); err != nil {
		t.Fatal(err)
	}
	config := image.Docker.Config
	if config.User != "65532:65532" {
		t.Errorf("the image runs as %q", config.User)
	}
	container := buildah("from", "--pull-never", "localhost/fracopt")
	wantText(t, buildah(slices.Concat([]string{"run", container}, config.Entrypoint, []string{"--version"})...), "v0.0.0-test")
	wantText(t, textOf(t, buildah("mount", container)+"/etc/ssl/certs/ca-certificates.crt"), "BEGIN CERTIFICATE")

	s := tryInstalled(t, &servertest.Process{DataDir: "/data", Env: env}, slices.Concat(base, []string{"run", container}, config.Entrypoint)...)
	defer func() { // buildah answers SIGTERM by killing the container, so no clean exit can be asked of it.
		if s.Signal(syscall.SIGTERM) == nil {
			<-s.Exited()
		}
	}()
	buildah(slices.Concat([]string{"run", "--env", "FRACOPT_ADDR=" + s.Addr(), container}, config.Healthcheck.Test[1:])...)
}
