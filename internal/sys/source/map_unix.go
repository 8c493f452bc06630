//go:build unix

package source

import (
	"os"

	"golang.org/x/sys/unix"
)

const canMapFiles = true

// mapFile returns nil if the file cannot be mapped. It is then read instead.
func mapFile(f *os.File, offset int64, size int) []byte {
	data, err := unix.Mmap(int(f.Fd()), offset, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil
	}
	return data
}

func unmap(data []byte) { _ = unix.Munmap(data) } // it fails only on memory that is not mapped

func evict(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) } // otherwise the pages stay
