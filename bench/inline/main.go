// Command inline measures how fast a request with an inline matrix is decoded and checked.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/wire"
)

//go:embed peer.py
var script string

func main() { harness.MainWithPeer("Inline JSON", script, run) }

func run(peer *harness.Peer) error {
	harness.Table("matrix", "MB", "ours", "Python's json and NumPy", "ratio", "our MB/s", "target")
	for _, c := range []struct {
		spelling       string
		rows, decimals int
	}{{"17 digits", 250, -1}, {"17 digits", 2500, -1}, {"4 decimals", 2500, 4}} {
		const cols = 2000
		body := request(c.rows, cols, c.decimals)
		kept, err := peer.Keep(string(body))
		if err != nil {
			return err
		}
		times, err := harness.Fastest(3, harness.CPUTime(func() error {
			_, err := wire.Decode(context.Background(), body, wire.Limits{})
			return err
		}), peer.Timed("read", kept))
		if err != nil {
			return err
		}
		size := float64(len(body)) / 1e6
		speed := size / times[0].Seconds()
		harness.Row(fmt.Sprintf("%d×%d, %s", c.rows, cols, c.spelling), size, times[0], times[1],
			harness.Ratio(times[0], times[1]), speed, harness.AtLeast(speed, 200))
	}
	return nil
}

// request spells a Gaussian matrix as Python's json module does.
func request(rows, cols, decimals int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	body := []byte(`{"problem": {"type": "lp_eigen", "matrix": [`)
	for range rows {
		body = append(body, '[')
		for range cols {
			body = append(strconv.AppendFloat(body, random.NormFloat64(), 'f', decimals, 64), ", "...)
		}
		body = append(body[:len(body)-2], "], "...)
	}
	return append(body[:len(body)-2], "]}}"...)
}
