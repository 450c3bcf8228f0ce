// Package datasetstest makes the large and the hostile files with which tests and
// benchmarks try the server's memory, and measures what they cost it.
package datasetstest

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"strings"
)

// NPYHeader returns the start of a .npy file of float64 in C order.
func NPYHeader(rows, cols int) []byte {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }\n", rows, cols)
	return append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(header)), 0}, header...)
}

// Attack is an upload that would take gigabytes of memory if it were believed.
type Attack struct {
	Name    string
	Body    []byte
	Headers []string
}

// Attacks returns decompression bombs of 4 GiB, and tiny files that claim huge shapes.
func Attacks() []Attack {
	const market = "%%MatrixMarket matrix "
	zeros := bomb(NPYHeader(1<<15, 1<<14), "\x00")
	return []Attack{
		{Name: ".npy that claims 1e9×1e9", Body: NPYHeader(1e9, 1e9)},
		{Name: ".npy that claims 1e5×1e5", Body: NPYHeader(1e5, 1e5)},
		{Name: ".mtx that claims 1e9×1e9", Body: []byte(market + "array real general\n1000000000 1000000000\n1\n")},
		{Name: ".mtx that claims 1e12 entries", Body: []byte(market + "coordinate real general\n1000000 1000000 1000000000000\n1 1 1\n")},
		{Name: "gzip of a 4 GiB .npy", Body: zeros},
		{Name: "gzip of 4 GiB of CSV", Body: bomb(nil, "1,2\n")},
		{Name: "gzip of 4 GiB of zeros", Body: bomb(nil, "\x00")},
		{Name: "Content-Encoding of 4 GiB", Body: zeros, Headers: []string{"Content-Encoding: gzip"}},
	}
}

// bomb compresses head and then 4 GiB of fill. A gzip file may have many
// members, so one is made and repeated.
func bomb(head []byte, fill string) []byte {
	const member = 4 << 20
	return append(Gzip(head), bytes.Repeat(Gzip(bytes.Repeat([]byte(fill), member/len(fill))), 1024)...)
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, _ = w.Write(data) // a Buffer takes everything
	w.Close()
	return compressed.Bytes()
}

// PeakMemory returns the most bytes that a process has had resident, mapped
// files included. It works on Linux alone.
func PeakMemory(pid int) (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	var kibibytes int64
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &kibibytes)
	return kibibytes << 10, err
}
