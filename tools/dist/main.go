// Command dist builds the release archives and their checksums. Run it from the module's root.
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const server = "./cmd/server"

func main() {
	log.SetFlags(0)
	targets := flag.String("targets", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64", "comma-separated `os/arch` pairs")
	out := flag.String("out", "dist", "the `folder` to write to")
	version := flag.String("version", "", "the release's `name`; by default what git describe says")
	onlyNotices := flag.Bool("notices", false, "print the third-party notices for this system, and build nothing")
	flag.Parse()

	var err error
	if *onlyNotices {
		var text []byte
		if text, err = notices(nil); err == nil {
			_, err = os.Stdout.Write(text)
		}
	} else {
		err = release(strings.Split(*targets, ","), *out, *version)
	}
	if err != nil {
		log.Fatal("dist: ", err)
	}
}

// release writes one archive a target, and SHA256SUMS in the form that sha256sum -c reads.
func release(targets []string, out, version string) (err error) {
	if version == "" {
		if version, err = output(nil, "git", "describe", "--tags", "--always", "--dirty"); err != nil {
			return fmt.Errorf("name the release with -version: %w", err)
		}
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		name, archive, err := build(target, version)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		log.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o644)
}

// build returns the file name and the bytes of one target's archive.
func build(target, version string) (string, []byte, error) {
	system, arch, _ := strings.Cut(target, "/")
	env := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + arch}
	program, extension, pack := "fracopt", ".tar.gz", packTar
	if system == "windows" {
		program, extension, pack = "fracopt.exe", ".zip", packZip
	}

	scratch, err := os.MkdirTemp("", "fracopt-dist")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(scratch)
	path := filepath.Join(scratch, program)
	if _, err := output(env, "go", "build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", path, server); err != nil {
		return "", nil, err
	}
	binary, err := os.ReadFile(path)
	if err != nil {
		return "", nil, err
	}
	licences, err := notices(env)
	if err != nil {
		return "", nil, err
	}
	files, err := documents()
	if err != nil {
		return "", nil, err
	}
	files = append(files, file{program, 0o755, binary}, file{"THIRD_PARTY_NOTICES", 0o644, licences})

	folder := fmt.Sprintf("fracopt-%s-%s-%s", version, system, arch)
	archive, err := pack(folder, files)
	return folder + extension, archive, err
}

// documents returns the files of the source tree that go beside the program.
func documents() (files []file, err error) {
	add := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, ".go") || strings.Contains(path, "__pycache__") {
			return err
		}
		content, err := os.ReadFile(path)
		files = append(files, file{filepath.ToSlash(path), 0o644, content})
		return err
	}
	for _, root := range []string{"LICENSE", "NOTICE", "README.md", "api", "deploy", "docs", "examples"} {
		if err := filepath.WalkDir(root, add); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// output runs a command with more environment, and returns what it printed.
func output(env []string, name string, args ...string) (string, error) {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return strings.TrimSpace(string(text)), nil
}
