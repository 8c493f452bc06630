//go:build !unix

package source

import "os"

func mapFile(*os.File, int64, int) []byte { return nil }

func unmap([]byte) {}
