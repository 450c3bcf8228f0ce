package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/testenv"
)

// cluster starts PostgreSQL, with its default settings, and returns a function that adds a node.
func (b *bench) cluster() (func(workers string) (server, error), error) {
	bin := os.Getenv("FRACOPT_TEST_POSTGRES")
	if bin == "" {
		return nil, errors.New("set FRACOPT_TEST_POSTGRES to the folder that holds initdb; see CONTRIBUTING.md")
	}
	postgres, err := testenv.StartPostgres(bin)
	if err != nil {
		return nil, err
	}
	b.cleanups = append(b.cleanups, postgres.Close)
	url, err := postgres.NewDatabase(context.Background())
	if err != nil {
		return nil, err
	}
	blobs, err := b.folder()
	return func(workers string) (server, error) {
		return b.start("--database-url", url, "--blob-url", blobs, "--workers", workers)
	}, err
}

func postgresRate(b *bench) error {
	node, err := b.cluster()
	if err != nil {
		return err
	}
	nodes := make([]server, 3)
	for i := range nodes {
		if nodes[i], err = node("4"); err != nil {
			return err
		}
	}
	perSecond, err := rate(nodes...)
	if err == nil {
		harness.Row(fmt.Sprint("tiny jobs a second for ", *span, ", three nodes and one PostgreSQL"), perSecond, "")
	}
	return err
}

// recovery times what crosses nodes: a cancellation, and the rescue of a killed node's job.
func recovery(b *bench) error {
	node, err := b.cluster()
	if err != nil {
		return err
	}
	front, err := node("0")
	if err != nil {
		return err
	}
	worker, err := node("1")
	if err != nil {
		return err
	}
	slowest, err := quantile(1, 20, 0, func() (time.Duration, error) {
		id, err := front.occupy()
		if err != nil {
			return 0, err
		}
		return harness.Time(func() error { return front.cancel(id) })()
	})
	if err != nil {
		return err
	}
	harness.Row("cancel through another node, slowest of 20, ms", slowest, harness.AtMost(slowest, 200))

	id, err := front.occupy()
	if err != nil {
		return err
	}
	if _, err := node("1"); err != nil {
		return err
	}
	stream, err := front.Open(id)
	if err != nil {
		return err
	}
	defer stream.Close()
	worker.Kill()
	killed := time.Now()
	for range 4 { // queued, running, queued, running
		if _, err := stream.Until("status"); err != nil {
			return err
		}
	}
	seconds := time.Since(killed).Seconds()
	harness.Row("from kill -9 until another node runs the job, s", seconds, harness.AtMost(seconds, 15))
	return nil
}
