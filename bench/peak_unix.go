//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// peakMemory returns the largest resident size of a process, mapped files
// included. Linux starts it at the parent's, so bench itself must stay small.
func peakMemory(p *os.ProcessState) memory.Size {
	peak := memory.Size(p.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return peak
}
