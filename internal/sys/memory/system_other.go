//go:build !linux && !darwin

package memory

func adviseHugePages([]byte) {}

// systemLimit returns a generous bound, since this system is not asked for its own.
var systemLimit = func() Size { return 1 << 40 }
