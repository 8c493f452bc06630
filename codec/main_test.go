package codec_test

import (
	"runtime/debug"
	"testing"
)

// TestMain makes collections rare. The tests open thousands of small files, each with buffers
// of its own, over a heap that is otherwise nearly empty.
func TestMain(m *testing.M) {
	debug.SetGCPercent(1000)
	m.Run()
}
