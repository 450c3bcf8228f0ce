package testenv

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Postgres is a real PostgreSQL server on a loopback port, with a folder of its own.
type Postgres struct {
	bin, dir  string
	port      int
	databases atomic.Int64
}

// NewPostgres starts a server that lasts as long as the test. It needs
// FRACOPT_TEST_POSTGRES, the folder that holds initdb and pg_ctl.
func NewPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	p, err := StartPostgres(Need(tb, "POSTGRES"))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(p.Close)
	return p
}

// StartPostgres is NewPostgres for programs that are not tests. Call Close.
func StartPostgres(bin string) (_ *Postgres, err error) {
	p := &Postgres{bin: bin}
	if p.dir, err = os.MkdirTemp("", "fracopt-postgres-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.Close()
		}
	}()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p.port = free.Addr().(*net.TCPAddr).Port
	err = p.run("initdb", "--username=fracopt", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
	free.Close()
	if err != nil {
		return nil, err
	}
	return p, p.Start()
}

// NewDatabase makes an empty database and returns its URL.
func (p *Postgres) NewDatabase(ctx context.Context) (string, error) {
	url := func(name string) string {
		return fmt.Sprintf("postgres://fracopt@127.0.0.1:%d/%s?sslmode=disable", p.port, name)
	}
	conn, err := pgx.Connect(ctx, url("postgres"))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	name := fmt.Sprint("test", p.databases.Add(1))
	_, err = conn.Exec(ctx, "CREATE DATABASE "+name)
	return url(name), err
}

// URL is NewDatabase for tests.
func (p *Postgres) URL(tb testing.TB) string {
	tb.Helper()
	url, err := p.NewDatabase(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return url
}

// Start starts a stopped server, and returns when it takes connections.
func (p *Postgres) Start() error {
	return p.run("pg_ctl", "start", "--wait", "--log", filepath.Join(p.dir, "log"),
		"-o", fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories=", p.port))
}

// Crash stops the server with no checkpoint, as a power cut would.
func (p *Postgres) Crash() error { return p.run("pg_ctl", "stop", "--wait", "--mode=immediate") }

// Close stops the server and removes its folder.
func (p *Postgres) Close() {
	_ = p.Crash() // It may be stopped already.
	os.RemoveAll(p.dir)
}

func (p *Postgres) run(program string, args ...string) error {
	cmd := exec.Command(filepath.Join(p.bin, program), append(args, "--pgdata", filepath.Join(p.dir, "data"))...)
	cmd.Dir = p.dir
	if err := dropRoot(cmd); err != nil {
		return err
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(p.dir, "log"))
		return fmt.Errorf("%s: %w\n%s%s", program, err, out, log)
	}
	return nil
}

// EachDatabase runs test as the subtests "sqlite" and "postgres". Each call of
// newURL gives an empty database, as a value for --database-url.
func EachDatabase(t *testing.T, test func(t *testing.T, newURL func(testing.TB) string)) {
	t.Run("sqlite", func(t *testing.T) { test(t, func(testing.TB) string { return "" }) })
	t.Run("postgres", func(t *testing.T) { test(t, NewPostgres(t).URL) })
}
