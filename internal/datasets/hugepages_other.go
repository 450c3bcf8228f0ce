//go:build !linux

package datasets

func preferHugePages([]byte) {}
