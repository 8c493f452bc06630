package memory

import (
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(raw []byte) {
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % hugePage)
	_ = unix.Madvise(raw[skip:skip+(len(raw)-skip)&^(hugePage-1)], unix.MADV_HUGEPAGE) // only advice
}

var machineMemory = sync.OnceValue(func() Size {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 1 << 46
	}
	return Size(info.Totalram+info.Totalswap) * Size(info.Unit)
})

func findCeilings() []ceiling {
	return append(resourceCeilings(), groupCeilings(os.DirFS("/"), machineMemory())...)
}
