package testenv

import "os/exec"

// dropRoot has nothing to do: on Windows, PostgreSQL drops its own privileges.
func dropRoot(*exec.Cmd) error { return nil }
