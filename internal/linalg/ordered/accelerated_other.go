//go:build (!amd64 && !arm64) || purego

package ordered

// Here accelerated is false, and these only let the callers compile.

const (
	squareBytes = leastVector
	noKernels   = "ordered: this build has no kernels"
)

func product32(*byte, int, *byte, int, *byte, int, int, int, int) { panic(noKernels) }
func product64(*byte, int, *byte, int, *byte, int, int, int, int) { panic(noKernels) }
func filter32(*byte, int, *byte, int, int, *int, *byte, int) bool { panic(noKernels) }
func filter64(*byte, int, *byte, int, int, *int, *byte, int) bool { panic(noKernels) }
func transpose32(*byte, int, *byte, int, int)                     { panic(noKernels) }
func transpose64(*byte, int, *byte, int, int)                     { panic(noKernels) }
