package servertest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Patience is how long anything here waits. It is generous, for loaded machines.
const Patience = 2 * time.Minute

// Process is one server on a free loopback port. Set its fields, then call
// Start. Start, Stop and Kill are for one goroutine at a time.
type Process struct {
	DataDir string
	Flags   []string
	// Env holds NAME=value pairs. The caller's own FRACOPT_ settings are not passed on.
	Env []string
	// Wrapper is a command that runs the server's command line, such as prlimit.
	Wrapper []string

	// Client reaches the server. The first Start sets its URL.
	Client

	cmd    *exec.Cmd
	exited chan struct{}
	log    logBuffer
}

var listening = regexp.MustCompile(`"url":"(https?://[^"]+)".*"message":"listening`)

// Start runs the server and returns once it listens. After Stop or Kill, it
// runs it again on the same port and data.
func (p *Process) Start() error {
	binary, err := Binary()
	if err != nil {
		return err
	}
	addr := "127.0.0.1:0"
	if p.URL != "" {
		addr = p.Addr()
	}
	args := slices.Concat(p.Wrapper, []string{binary, "--addr", addr, "--data-dir", p.DataDir}, p.Flags)
	cmd, exited := exec.Command(args[0], args[1:]...), make(chan struct{})
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "FRACOPT_") }), p.Env...)
	cmd.Stdout, cmd.Stderr = &p.log, &p.log
	dieWithParent(cmd)
	from := len(p.Log())
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Stop reads the outcome from ProcessState.
		close(exited)
	}()
	for deadline := time.After(Patience); ; {
		if match := listening.FindStringSubmatch(p.Log()[from:]); match != nil {
			if p.URL == "" {
				p.URL = match[1]
			}
			return nil
		}
		select {
		case <-exited:
			return fmt.Errorf("the server ended at once (%v):\n%s", cmd.ProcessState, p.Log()[from:])
		case <-deadline:
			p.Kill()
			return fmt.Errorf("the server did not start:\n%s", p.Log()[from:])
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Addr returns the server's host and port.
func (p *Process) Addr() string {
	_, addr, _ := strings.Cut(p.URL, "://")
	return addr
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, and does not wait.
func (p *Process) Signal(signal os.Signal) error { return p.cmd.Process.Signal(signal) }

// Exited is closed once the latest run has ended.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// State tells how the latest run ended and what it used. Call it after Exited.
func (p *Process) State() *os.ProcessState { return p.cmd.ProcessState }

// Kill ends the server as kill -9 does, and waits for that.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // It fails only if the process has ended.
	<-p.exited
}

// Stop sends SIGTERM, waits, and reports an exit that was not clean. It does
// nothing if the server has ended already.
func (p *Process) Stop() error {
	select {
	case <-p.exited:
		return nil
	default:
	}
	if runtime.GOOS == "windows" { // It has no SIGTERM to send.
		p.Kill()
		return nil
	}
	_ = p.Signal(syscall.SIGTERM) // It fails only if the process has ended.
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.Kill()
		return errors.New("the server did not stop on SIGTERM")
	}
	if !p.State().Success() {
		return fmt.Errorf("the server stopped with %v", p.State())
	}
	return nil
}

// Log returns all that the server has printed, over all its runs.
func (p *Process) Log() string {
	p.log.mu.Lock()
	defer p.log.mu.Unlock()
	return p.log.text.String()
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}
