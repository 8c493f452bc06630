package memory

import (
	"sync"

	"golang.org/x/sys/unix"
)

func adviseHugePages([]byte) {}

// Limit returns the machine's memory.
var Limit = sync.OnceValue(func() Size {
	if n, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return Size(n)
	}
	return 1 << 40
})
