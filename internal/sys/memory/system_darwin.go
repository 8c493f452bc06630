package memory

import (
	"sync"

	"golang.org/x/sys/unix"
)

func adviseHugePages([]byte) {}

func findCeilings() []ceiling { return nil }

var machineMemory = sync.OnceValue(func() Size {
	if n, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return Size(n)
	}
	return 1 << 40
})
