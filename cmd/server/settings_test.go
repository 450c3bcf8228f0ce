package main

import (
	"io"
	"reflect"
	"strings"
	"testing"
	"time"
)

func parse(args, environment string) (*settings, error) {
	return parseSettings(strings.Fields(args), strings.Fields(environment), io.Discard)
}

func TestFlagsWinOverTheEnvironment(t *testing.T) {
	s, err := parse("--workers 0 --allow-host a --allow-host b,c --max-body-size=2MB",
		"FRACOPT_WORKERS=9 FRACOPT_ALLOW_HOST=z FRACOPT_SERVER_NAME=x,y FRACOPT_JOB_RETENTION=36h FRACOPT_ALLOW_UNAUTHENTICATED=true "+
			"FRACOPT_ADDR= FRACOPT_VERSION=1.2 FRACOPT_TEST_DATA=d FRACOPT_API_KEY_FILE=k THREADS=3")
	if err != nil {
		t.Fatal(err)
	}
	got := []any{s.jobs.Workers, s.fetch.AllowHosts, s.api.MaxBodyBytes, s.api.ServerNames, s.jobs.Retention, s.allowUnauthenticated, s.addr, s.jobs.Threads, s.unknown}
	want := []any{0, []string{"a", "b", "c"}, int64(2e6), []string{"x", "y"}, 36 * time.Hour, true, "127.0.0.1:8080", 0, []string{"FRACOPT_API_KEY_FILE"}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"--workers -1", "", "--workers"},
		{"--queue-size 0", "", "at least 1"},
		{"--max-body-size 1,5GB", "", "want a size"},
		{"--heartbeat 15", "", "such as 30s"},
		{"--log-level loud", "", "info, debug"},
		{"--allow-unauthenticated false", "", "argument 2"},
		{"--tls-cert c", "", "--tls-key"},
		{"", "FRACOPT_THREADS=many", "FRACOPT_THREADS"},
	} {
		if _, err := parse(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

func TestAKeylessServerStaysOnLoopback(t *testing.T) {
	for args, allowed := range map[string]bool{
		"": true, "--addr [::1]:80": true, "--addr 127.0.0.2:0": true,
		"--addr :8080": false, "--addr 0.0.0.0:8080": false, "--addr [::]:8080": false, "--addr 192.0.2.1:8080": false, "--addr=": false,
		"--addr :8080 --allow-unauthenticated": true, "--addr :8080 --api-keys-file keys": true,
	} {
		s, err := parse(args, "")
		if err != nil {
			t.Fatal(err)
		}
		if _, err := s.address(); (err == nil) != allowed {
			t.Errorf("%q: got %v", args, err)
		}
	}
}
