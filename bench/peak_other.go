//go:build !unix

package main

import (
	"os"

	"github.com/matsketch/matsketch/internal/memory"
)

func peakMemory(*os.ProcessState) memory.Size { return 0 }
