package fetch

import (
	"net/netip"
	"strings"
	"testing"
)

// No test here dials: the guard is judged as a function of an address.
func TestPermits(t *testing.T) {
	for _, c := range []struct {
		allow, host, addr string
		want              bool
	}{
		{"", "", "93.184.216.34:443", true},
		{"", "", "93.184.216.34:8443", true},
		{"", "", "[2606:2800:220:1::1]:80", true},
		{"", "", "[::ffff:93.184.216.34]:80", true},
		{"", "", "127.0.0.1:80", false},
		{"", "", "127.9.9.9:80", false},
		{"", "", "0.0.0.0:80", false},
		{"", "", "10.1.2.3:80", false},
		{"", "", "172.31.255.255:80", false},
		{"", "", "192.168.0.1:80", false},
		{"", "", "169.254.1.1:80", false},
		{"", "", "100.64.0.1:80", false},
		{"", "", "224.0.0.1:80", false},
		{"", "", "255.255.255.255:80", false},
		{"", "", "[::]:80", false},
		{"", "", "[::1]:80", false},
		{"", "", "[::ffff:127.0.0.1]:80", false},
		{"", "", "[fe80::1%eth0]:80", false},
		{"", "", "[fd00::1]:80", false},
		{"", "", "[64:ff9b::a00:1]:80", false},
		{"", "", "[2002:a00:1::]:80", false},
		{"", "", "[2002:a00:1::%eth0]:80", false},

		{"files.lab", "files.lab", "10.0.0.5:9000", true},
		{"Files.Lab", "FILES.lab.", "10.0.0.5:9000", true},
		{"files.lab", "other.files.lab", "10.0.0.5:9000", false},
		{"files.lab", "10.0.0.5", "10.0.0.5:9000", false},
		{"files.lab:9000", "files.lab", "10.0.0.5:9000", true},
		{"files.lab:9000", "files.lab", "10.0.0.5:22", false},
		{"10.0.0.5", "any.name", "10.0.0.5:80", true},
		{"10.0.0.5", "", "10.0.0.6:80", false},
		{"10.0.0.5", "", "[::ffff:10.0.0.5]:80", true},
		{"10.0.0.5:81", "", "10.0.0.5:80", false},
		{"10.0.0.0/24", "", "10.0.0.200:80", true},
		{"10.0.0.0/24", "", "10.0.1.1:80", false},
		{"::1", "", "[::1]:80", true},
		{"[::1]", "", "[::1]:80", true},
		{"[::1]:81", "", "[::1]:80", false},
		{"fd00::/8 127.0.0.1", "", "[fd12::1]:80", true},
	} {
		g, err := newGuard(strings.Fields(c.allow))
		if err != nil {
			t.Fatal(err)
		}
		if got := g.permits(c.host, netip.MustParseAddrPort(c.addr)); got != c.want {
			t.Errorf("allowing %q, host %q at %s: permitted is %v", c.allow, c.host, c.addr, got)
		}
	}
}

func TestMalformedRulesAreRefused(t *testing.T) {
	for _, entry := range []string{"", "*", "http://files.lab", "files.lab/data", "files.lab:0", "files.lab:http", ":80", "10.0.0.0/33", "a b"} {
		if _, err := New(Config{AllowHosts: []string{entry}}); err == nil {
			t.Errorf("%q passed", entry)
		}
	}
}

func TestURLs(t *testing.T) {
	for _, c := range []struct{ url, redacted, fault string }{
		{"https://ann:secret@host:8/a%20b.npy?sig=secret#secret", "https://host:8/a%20b.npy", ""},
		{"HTTP://secret@host?", "http://host", ""},
		{"ftp://ann:secret@host/a", "ftp://host/a", "http://"},
		{"file:///secret", "(a malformed URL)", "http://"},
		{"ann:secret@host/a", "(a malformed URL)", "http://"},
		{"http://:80/a?secret", "http://:80/a", "no host"},
		{"http://ann:secret%@host/", "(a malformed URL)", "malformed"},
		{"http://host/?" + strings.Repeat("secret", 2000), "http://host/", "longer"},
	} {
		if got := Redact(c.url); got != c.redacted {
			t.Errorf("%.60s is redacted as %s", c.url, got)
		}
		err := CheckURL(c.url)
		if (err == nil) != (c.fault == "") || err != nil && (!strings.Contains(err.Error(), c.fault) || strings.Contains(err.Error(), "secret")) {
			t.Errorf("%.60s: got %v, want %q", c.url, err, c.fault)
		}
	}
}
