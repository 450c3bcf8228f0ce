//go:build unix

package testenv

import (
	"os"
	"os/exec"
	"syscall"
)

// dropRoot has cmd run as nobody, and own its folder, if this process is root:
// PostgreSQL refuses to run as root.
func dropRoot(cmd *exec.Cmd) error {
	if os.Geteuid() != 0 {
		return nil
	}
	const nobody = 65534
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	return os.Chown(cmd.Dir, nobody, nobody)
}
