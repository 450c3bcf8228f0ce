package harness

import (
	"bufio"
	"cmp"
	_ "embed" // for serve.py
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/fracopt/fracopt/internal/matrix"
)

//go:embed serve.py
var server string

// Peer is a Python process that calls the functions of one script, on one thread.
// It is not safe for concurrent use.
type Peer struct {
	// Versions names the libraries, and the kernel that OpenBLAS chose.
	Versions string
	// CPUTime makes Call measure as the function CPUTime does.
	CPUTime bool

	process *exec.Cmd
	in      io.WriteCloser
	out     *json.Decoder
}

// Kept is an argument that the Peer holds already.
type Kept struct {
	Kept int `json:"kept"`
}

// StartPeer runs the source of a script in FRACOPT_TEST_PYTHON, or else in
// Debian's interpreter. Settings that hold OpenBLAS to an older kernel are left
// out of that process's environment, so that the peer runs at its best.
func StartPeer(script string) (*Peer, error) {
	process := exec.Command(cmp.Or(os.Getenv("FRACOPT_TEST_PYTHON"), "/usr/bin/python3"), "-c", server, script)
	process.Stderr = os.Stderr
	process.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "OPENBLAS_CORETYPE=") || strings.HasPrefix(setting, "OPENBLAS_L2_SIZE=")
	}), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	in, inErr := process.StdinPipe()
	out, outErr := process.StdoutPipe()
	if err := errors.Join(inErr, outErr, process.Start()); err != nil {
		return nil, err
	}
	p := &Peer{process: process, in: in, out: json.NewDecoder(out)}
	if _, err := p.Call(&p.Versions, "_versions"); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// Close ends the process.
func (p *Peer) Close() error { return errors.Join(p.in.Close(), p.process.Wait()) }

// Keep sends an argument once, for use in many calls.
func (p *Peer) Keep(argument any) (kept Kept, err error) {
	_, err = p.Call(&kept.Kept, "_keep", argument)
	return kept, err
}

// Timed makes a Timed of a call whose result is of no interest.
func (p *Peer) Timed(function string, arguments ...any) Timed {
	return func() (time.Duration, error) { return p.Call(nil, function, arguments...) }
}

// Call runs a function of the script, and returns the time spent inside it.
// A []float64 arrives as a NumPy vector, a *matrix.Dense as an array in Fortran
// order, a *matrix.CSC as SciPy's csc_matrix, and anything else as JSON. Unless
// result is nil, the function's value is decoded into it from JSON, arrays as nested rows.
func (p *Peer) Call(result any, function string, arguments ...any) (time.Duration, error) {
	var reply struct {
		Seconds float64
		Value   json.RawMessage
	}
	err := p.send(function, result != nil, arguments)
	if err == nil {
		err = p.out.Decode(&reply)
	}
	if err == nil && result != nil {
		err = json.Unmarshal(reply.Value, result)
	}
	if err != nil {
		return 0, fmt.Errorf("peer %s: %w", function, err)
	}
	return time.Duration(reply.Seconds * float64(time.Second)), nil
}

// send writes a line of JSON, and then the bytes of the arrays that it describes.
func (p *Peer) send(function string, wanted bool, arguments []any) error {
	type object = map[string]any
	described, arrays := make([]any, len(arguments)), []any{}
	for i, argument := range arguments {
		switch a := argument.(type) {
		case Kept:
			described[i] = a
		case []float64:
			described[i], arrays = object{"dense": []int{len(a)}}, append(arrays, a)
		case *matrix.Dense:
			described[i], arrays = object{"dense": []int{a.Rows, a.Cols}}, append(arrays, a.Data)
		case *matrix.CSC:
			described[i], arrays = object{"sparse": []int{a.Rows, a.Cols}}, append(arrays, a.Start, a.Index, a.Value)
		default:
			described[i] = object{"value": a}
		}
	}
	w := bufio.NewWriter(p.in)
	err := json.NewEncoder(w).Encode(object{"function": function, "arguments": described, "wanted": wanted, "cpu": p.CPUTime})
	for _, array := range arrays {
		err = errors.Join(err, binary.Write(w, binary.NativeEndian, array))
	}
	return errors.Join(err, w.Flush())
}
