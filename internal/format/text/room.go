package text

import (
	"bytes"
	"fmt"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// What a table takes before its first record is read. Higher figures refuse
// more wide tables that would have fitted, and with lower ones the runtime dies.
const (
	bytesPerField  = 32   // of the sample
	bytesPerColumn = 1024 // for its descriptions, here and in the caller
)

// reserveLayout returns an error if finding the layout of a sample would outgrow a limit on memory.
func reserveLayout(sample []Line) error {
	if !memory.Guarded() {
		return nil
	}
	fields, widest := 0, 0
	for _, line := range sample {
		n := mostFields(line.Text)
		fields += n
		widest = max(widest, n)
	}
	size := bytesPerField*memory.Size(fields) + bytesPerColumn*memory.Size(widest)
	return memory.Reserve(size, fmt.Sprintf("a table of about %d columns", widest))
}

// mostFields returns the number of fields under the delimiter that gives most.
func mostFields(line []byte) (most int) {
	for range bytes.FieldsSeq(line) {
		most++
	}
	for _, delimiter := range []byte(",;|\t") {
		most = max(most, 1+bytes.Count(line, []byte{delimiter}))
	}
	return most
}

// reserveLine returns an error if a copy of a long line would outgrow a limit on memory.
func reserveLine(size int) error {
	const leastChecked = 32 << 10 // shorter lines come out of the margin for saving
	if size < leastChecked {
		return nil
	}
	return memory.Reserve(memory.Size(size), "a line of text")
}
