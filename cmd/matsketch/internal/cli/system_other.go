//go:build !unix

package cli

import "os"

var checkpointSignals []os.Signal

// PrivateFiles does nothing here, where a file takes the rights of its directory.
func PrivateFiles() (restore func()) { return func() {} }
