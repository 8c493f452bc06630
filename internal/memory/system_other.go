//go:build !linux && !darwin

package memory

func adviseHugePages([]byte) {}

// Limit returns a generous bound, since this system is not asked for its own.
var Limit = func() Size { return 1 << 40 }
