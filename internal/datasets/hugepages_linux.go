package datasets

import "syscall"

// preferHugePages spares a large array most of its page faults and TLB misses,
// which are the main cost of transposing a file into it. It is only advice.
func preferHugePages(region []byte) { _ = syscall.Madvise(region, syscall.MADV_HUGEPAGE) }
