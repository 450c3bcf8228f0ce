package matrix

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages under a large array that is not yet written.
// A pass over it then misses the TLB less often, which counts on a busy machine.
func adviseHugePages(data []float64) {
	const worthwhile = 8 << 20 // bytes
	if 8*len(data) < worthwhile {
		return
	}
	start := unsafe.Pointer(&data[0])
	skip := int(-uintptr(start) % uintptr(os.Getpagesize()))
	_ = unix.Madvise(unsafe.Slice((*byte)(start), 8*len(data))[skip:], unix.MADV_HUGEPAGE) // a refusal costs only speed
}
