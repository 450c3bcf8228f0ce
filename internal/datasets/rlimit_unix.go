//go:build unix

package datasets

import "syscall"

// fromRlimit returns the lesser of the limits that ulimit -d and -v set.
func fromRlimit() (uint64, error) {
	var data, space syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_DATA, &data); err != nil {
		return 0, err
	}
	err := syscall.Getrlimit(syscall.RLIMIT_AS, &space)
	return min(data.Cur, space.Cur), err
}
