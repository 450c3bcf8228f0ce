//go:build !amd64 || purego

package kernel

func available() []path { return []path{portable()} }
