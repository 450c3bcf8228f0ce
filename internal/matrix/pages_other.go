//go:build !linux

package matrix

func adviseHugePages([]float64) {}
