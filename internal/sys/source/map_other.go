//go:build !unix

package source

import "os"

const canMapFiles = false

func mapFile(*os.File, int64, int) []byte { return nil }

func unmap([]byte) {}

func evict([]byte) {}
