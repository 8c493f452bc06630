//go:build !unix

package main

import (
	"os"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

func peakMemory(*os.ProcessState) memory.Size { return 0 }
