// Command memory measures the server's peak memory while it stores and solves a
// large matrix, and while it refuses hostile files under a cap. It needs Linux.
package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"runtime"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/datasets/datasetstest"
	"github.com/fracopt/fracopt/internal/servertest"
)

type object = servertest.Object

func main() { harness.Main("Memory", run) }

func run() error {
	if runtime.GOOS != "linux" {
		fmt.Println("\nPeak memory is read from /proc, which only Linux has.")
		return nil
	}
	harness.Table("C-order .npy", "file", "upload", "jobs", "peak memory", "ratio", "target")
	for _, c := range []struct {
		rows, cols int
		target     bool
	}{{2500, 5000, false}, {8000, 15625, true}, {1_000_000, 125, true}} {
		if err := serve(nil, func(p *servertest.Process) error { return large(p, c.rows, c.cols, c.target) }); err != nil {
			return err
		}
	}
	return serve([]string{"prlimit", "--data=1000000000"}, hostile)
}

// serve runs use on a new server, started through wrapper.
func serve(wrapper []string, use func(*servertest.Process) error) error {
	dir, err := os.MkdirTemp("", "fracopt-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	p := &servertest.Process{DataDir: dir, Wrapper: wrapper, Flags: []string{"--workers", "2"}}
	if err := p.Start(); err != nil {
		return err
	}
	return errors.Join(use(p), p.Stop())
}

// large uploads a matrix and solves both ready-made models on it at once.
func large(p *servertest.Process, rows, cols int, target bool) error {
	file, err := os.CreateTemp(p.DataDir, "")
	if err != nil {
		return err
	}
	defer file.Close()
	if err := writeNPY(file, rows, cols); err != nil {
		return err
	}
	start, size := time.Now(), int64(8*rows*cols)
	var stored struct{ ID string }
	if err := call(p, &stored, "/datasets", io.NewSectionReader(file, 0, math.MaxInt64)); err != nil {
		return err
	}
	upload := time.Since(start)

	start = time.Now()
	matrix, outcomes := object{"dataset": stored.ID}, make(chan error)
	go func() {
		outcomes <- solve(p, object{"problem": object{"type": "lp_eigen", "matrix": matrix}, "solver": object{"effort": "quick", "max_iterations": 5}})
	}()
	go func() {
		outcomes <- solve(p, object{"problem": object{"type": "sparse_recovery", "matrix": matrix, "observations": object{"column": 0}, "k": 5}})
	}()
	if err := errors.Join(<-outcomes, <-outcomes); err != nil {
		return err
	}
	peak, err := datasetstest.PeakMemory(p.PID())
	if err != nil {
		return err
	}
	ratio, verdict := float64(peak)/float64(size), ""
	if target {
		verdict = harness.AtMost(ratio, 1.5)
	}
	harness.Row(fmt.Sprintf("%d×%d", rows, cols), humanize.Bytes(uint64(size)), upload, time.Since(start),
		humanize.Bytes(uint64(peak)), ratio, verdict)
	return nil
}

// writeNPY writes Gaussian entries, but for a first column that is the sum of the next five.
func writeNPY(file io.Writer, rows, cols int) error {
	out, random, row := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2)), make([]float64, cols)
	_, err := out.Write(datasetstest.NPYHeader(rows, cols))
	for i := 0; i < rows && err == nil; i++ {
		for j := range row {
			row[j] = random.NormFloat64()
		}
		row[0] = row[1] + row[2] + row[3] + row[4] + row[5]
		err = binary.Write(out, binary.LittleEndian, row)
	}
	return errors.Join(err, out.Flush())
}

// hostile sends each attack, and then shows that the server still solves.
func hostile(p *servertest.Process) error {
	harness.Table("upload, under a cap of 1 GB", "sent", "answer", "after", "peak memory so far")
	for _, attack := range datasetstest.Attacks() {
		start := time.Now()
		r, err := p.Try(http.MethodPost, "/datasets", attack.Body, attack.Headers...)
		took := time.Since(start)
		if err != nil {
			return fmt.Errorf("%s: %w\n%s", attack.Name, err, p.Log())
		}
		peak, err := datasetstest.PeakMemory(p.PID())
		if err := errors.Join(err, solve(p, servertest.Tiny())); err != nil {
			return err
		}
		harness.Row(attack.Name, humanize.Bytes(uint64(len(attack.Body))), r.Status, took, humanize.Bytes(uint64(peak)))
	}
	return nil
}

func solve(p *servertest.Process, request object) error {
	var job servertest.Job
	if err := call(p, &job, "/jobs", request); err != nil {
		return err
	}
	if job.Status != "succeeded" {
		return fmt.Errorf("the job is %s: %+v", job.Status, job.Error)
	}
	return nil
}

func call(p *servertest.Process, out any, path string, body any) error {
	r, err := p.Try(http.MethodPost, path, body, "Prefer: wait=300")
	if err != nil {
		return err
	}
	if r.Status >= http.StatusBadRequest {
		return fmt.Errorf("POST %s answered %d: %s", path, r.Status, r.Body)
	}
	return json.Unmarshal(r.Body, out)
}
