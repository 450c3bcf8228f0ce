package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"code.dny.dev/ssrf"
)

// ErrRefused marks a destination that the guard forbids. Trying again is futile.
var ErrRefused = errors.New("a private, loopback or link-local address, which the server reaches only if --allow-host names it")

const dialTimeout = 15 * time.Second

// guard decides which addresses may be dialled: the public ones, and those that
// a rule names.
type guard struct {
	public *ssrf.Guardian
	rules  []rule
}

// rule allows a host name or a range of addresses, on one port or, if 0, on all.
type rule struct {
	name   string
	prefix netip.Prefix
	port   uint16
}

func newGuard(allow []string) (*guard, error) {
	g := &guard{public: ssrf.New()}
	for _, entry := range allow {
		r, ok := parseRule(strings.TrimSpace(entry))
		if !ok {
			return nil, fmt.Errorf("allowed host %q is not a host, host:port, IP address or CIDR range", entry)
		}
		g.rules = append(g.rules, r)
	}
	return g, nil
}

var hostName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

func parseRule(entry string) (r rule, ok bool) {
	if prefix, err := netip.ParsePrefix(entry); err == nil {
		return rule{prefix: prefix}, true
	}
	host := strings.Trim(entry, "[]")
	if before, after, err := net.SplitHostPort(entry); err == nil {
		port, err := strconv.ParseUint(after, 10, 16)
		if err != nil || port == 0 {
			return rule{}, false
		}
		host, r.port = before, uint16(port)
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		ip = plain(ip)
		r.prefix = netip.PrefixFrom(ip, ip.BitLen())
		return r, true
	}
	r.name = canonical(host)
	return r, hostName.MatchString(r.name)
}

func plain(ip netip.Addr) netip.Addr { return ip.Unmap().WithZone("") }

func canonical(host string) string { return strings.TrimSuffix(strings.ToLower(host), ".") }

// permits reports whether addr, to which host resolved, may be dialled.
func (g *guard) permits(host string, addr netip.AddrPort) bool {
	ip := plain(addr.Addr())
	return g.public.SafeAddr(ip) == nil || slices.ContainsFunc(g.rules, func(r rule) bool {
		named := r.name != "" && r.name == canonical(host)
		return (named || r.prefix.Contains(ip)) && (r.port == 0 || r.port == addr.Port())
	})
}

// dial checks each address after the name is resolved and just before it
// connects, so a name that changes its answer gains nothing.
func (g *guard) dial(ctx context.Context, network, address string) (net.Conn, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{Timeout: dialTimeout, Control: func(_, resolved string, _ syscall.RawConn) error {
		if addr, err := netip.ParseAddrPort(resolved); err != nil || !g.permits(host, addr) {
			return &failure{text: fmt.Sprintf("%s is %v", address, ErrRefused), cause: ErrRefused}
		}
		return nil
	}}
	return dialer.DialContext(ctx, network, address)
}
