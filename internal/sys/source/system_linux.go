package source

import (
	"os"

	"golang.org/x/sys/unix"
)

// maxPopulated is the largest mapping whose pages are all asked for at once.
const maxPopulated = 256 << 20

// populate fills the page tables in one call, ahead of the threads that compute.
func populate(mapping []byte) {
	if len(mapping) <= maxPopulated {
		_ = unix.Madvise(mapping, unix.MADV_POPULATE_READ) // without it, pages come as they are touched
	}
}

// enlargePipe lets a producer write 1 MiB at a time instead of 64 KiB.
func enlargePipe(f *os.File) {
	if raw, err := f.SyscallConn(); err == nil {
		// If this fails the pipe is slower, or it is no pipe.
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeSize) })
	}
}
