package memory

import (
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(raw []byte) {
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % hugePage)
	_ = unix.Madvise(raw[skip:skip+(len(raw)-skip)&^(hugePage-1)], unix.MADV_HUGEPAGE) // only advice
}

// systemLimit returns the most memory this process can hope for: the machine's, or
// less if a control group or a resource limit says so.
var systemLimit = sync.OnceValue(func() Size {
	limit := Size(1 << 46)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		limit = Size(info.Totalram+info.Totalswap) * Size(info.Unit)
	}
	for _, resource := range []int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var r unix.Rlimit
		if unix.Getrlimit(resource, &r) == nil {
			limit = min(limit, Size(r.Cur))
		}
	}
	for _, file := range controlGroupFiles() {
		text, _ := os.ReadFile(file) // most do not exist
		if n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			limit = min(limit, Size(n))
		}
	}
	return limit
})

// controlGroupFiles lists the files that may hold a memory limit on this process.
func controlGroupFiles() []string {
	files := []string{"/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory.max"}
	groups, _ := os.ReadFile("/proc/self/cgroup") // without it, only the root group is seen
	for line := range strings.Lines(string(groups)) {
		if group, ok := strings.CutPrefix(strings.TrimSpace(line), "0::/"); ok {
			for ; group != "" && group != "."; group = path.Dir(group) {
				files = append(files, path.Join("/sys/fs/cgroup", group, "memory.max"))
			}
		}
	}
	return files
}
