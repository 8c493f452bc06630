//go:build !linux && !darwin

package memory

func adviseHugePages([]byte) {}

func findCeilings() []ceiling { return nil }

// machineMemory returns a generous bound, since this system is not asked for its own.
func machineMemory() Size { return 1 << 40 }
