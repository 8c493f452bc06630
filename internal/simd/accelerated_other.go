//go:build purego || !amd64

package simd

func accelerated() []*Kernels { return nil }
