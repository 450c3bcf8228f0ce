// Command server runs fracopt. It needs no flags; --help lists them.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

// version is set in a release, with -ldflags "-X main.version=…".
var version string

func main() {
	s, err := parseSettings(os.Args[1:], os.Environ(), os.Stdout)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return
	case err != nil:
		fmt.Fprintf(os.Stderr, "fracopt: %v; see --help\n", err)
		os.Exit(2)
	case s.showVersion:
		fmt.Println("fracopt", release())
	case s.healthCheck:
		err = checkHealth(s)
	default:
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
		context.AfterFunc(ctx, stop) // A second signal ends the process at once.
		err = serve(ctx, s)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "fracopt:", err)
		os.Exit(1)
	}
}

// release names this build.
func release() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
