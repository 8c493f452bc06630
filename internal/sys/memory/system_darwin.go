package memory

import (
	"sync"

	"golang.org/x/sys/unix"
)

func adviseHugePages([]byte) {}

// systemLimit returns the machine's memory.
var systemLimit = sync.OnceValue(func() Size {
	if n, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return Size(n)
	}
	return 1 << 40
})
