//go:build (!amd64 && !arm64) || purego

package simd

func accelerated() []*Kernels { return nil }
