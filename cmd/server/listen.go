package main

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/fracopt/fracopt/internal/httpapi"
)

func (s *settings) loadKeys() error {
	if s.keysFile == "" {
		return nil
	}
	text, err := os.ReadFile(s.keysFile)
	if err == nil {
		s.api.Keys, err = httpapi.ParseKeys(string(text))
	}
	if err != nil {
		return fmt.Errorf("--api-keys-file: %w", err)
	}
	return nil
}

// address resolves --addr, and refuses to expose a server with no keys by accident.
func (s *settings) address() (*net.TCPAddr, error) {
	addr, err := net.ResolveTCPAddr("tcp", s.addr)
	if err != nil {
		return nil, fmt.Errorf("--addr: want host:port, such as 127.0.0.1:8080: %w", err)
	}
	if !addr.IP.IsLoopback() && s.keysFile == "" && !s.allowUnauthenticated {
		return nil, fmt.Errorf("--addr %s is open to other machines, and there are no API keys; "+
			"set --api-keys-file, or --allow-unauthenticated to let in whoever can reach it", s.addr)
	}
	return addr, nil
}

// listen opens --addr, with TLS if there is a certificate.
func listen(s *settings) (net.Listener, error) {
	addr, err := s.address()
	if err != nil {
		return nil, err
	}
	var secure *tls.Config
	if s.tlsCert != "" {
		certificate, err := tls.LoadX509KeyPair(s.tlsCert, s.tlsKey)
		if err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		secure = &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}}
	}
	listener, err := net.Listen("tcp", addr.String())
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --addr", err)
	}
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	return listener, nil
}

// url returns how this machine reaches a server that listens on addr.
func (s *settings) url(addr string) string {
	if host, port, err := net.SplitHostPort(addr); err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		addr = net.JoinHostPort("127.0.0.1", port)
	}
	if s.tlsCert != "" {
		return "https://" + addr
	}
	return "http://" + addr
}

// checkHealth serves a container's health check, in an image that has no curl.
func checkHealth(s *settings) error {
	// The certificate is for the server's public name, and nothing secret is sent.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	response, err := (&http.Client{Transport: transport, Timeout: 5 * time.Second}).Get(s.url(s.addr) + "/readyz")
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		answer, _ := io.ReadAll(io.LimitReader(response.Body, 1000))
		return fmt.Errorf("not ready: %s", answer)
	}
	return nil
}
