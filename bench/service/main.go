// Command service measures the built server from outside, over loopback: the
// latency and rate of tiny jobs, overload, reads under load, and what streams cost.
// The load comes from this process, on the same cores as the server.
package main

import (
	"flag"
	"fmt"
	"regexp"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
)

var (
	span   = flag.Duration("span", 30*time.Second, "how long each load lasts")
	stored = flag.Int("stored", 50_000, "how many jobs the full store holds")
	only   = flag.String("run", "", "measure only the parts that match: latency, rate, postgres, overload, reads, cost, streams, recovery")
)

func main() {
	harness.Main("The service", func() error {
		wanted, err := regexp.Compile(*only)
		if err != nil {
			return err
		}
		harness.Table("measure", "result", "target")
		for _, part := range []struct {
			name    string
			measure func(*bench) error
		}{
			{"latency", latency}, {"rate", embeddedRate}, {"postgres", postgresRate}, {"overload", overload},
			{"reads", reads}, {"cost", reportingCost}, {"streams", manyStreams}, {"recovery", recovery},
		} {
			if !wanted.MatchString(part.name) {
				continue
			}
			b := new(bench)
			err := part.measure(b)
			b.close()
			if err != nil {
				return fmt.Errorf("%s: %w", part.name, err)
			}
		}
		return nil
	})
}
