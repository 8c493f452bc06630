// Package memory allocates large arrays, views them as other types, and tells
// how much the machine can hold.
package memory

import (
	"fmt"
	"unsafe"
)

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// Number is a type whose arrays hold no pointers.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 |
		~float32 | ~float64 | ~complex64 | ~complex128
}

// Make returns n zeros that start on a cache line, in huge pages if they are
// many: faulting in small pages costs as much as sketching them. See also [PanicWhenFull].
func Make[T Number](n int) []T {
	if n == 0 {
		return nil
	}
	if size := sizeOf[T](n); size >= minChecked && panicWhenFull.Load() {
		guard.Lock()
		defer guard.Unlock()
		if err := grant(size, size, size, runtimeMargin, "the next array"); err != nil {
			panic(err)
		}
	}
	return allocate[T](n)
}

func sizeOf[T Number](n int) Size { return Size(n) * Size(unsafe.Sizeof(T(0))) }

func allocate[T Number](n int) []T {
	size := n * int(unsafe.Sizeof(T(0)))
	raw := make([]byte, size+cacheLine)
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % cacheLine)
	if size >= 2*hugePage {
		adviseHugePages(raw)
	}
	return View[T](raw[skip : skip+size])
}

// Resize returns n values of unspecified content, in x's memory if they fit.
func Resize[T Number](x []T, n int) []T {
	if n <= cap(x) {
		return x[:n]
	}
	return Make[T](grownCapacity(cap(x), n))[:n]
}

// TryResize is Resize for a buffer whose size the input decides. It fails as [Reserve] does.
func TryResize[T Number](x []T, n int) ([]T, error) {
	if n <= cap(x) || !Guarded() {
		return Resize(x, n), nil
	}
	guard.Lock()
	defer guard.Unlock() // after the allocation, so that the next measurement sees it
	capacity := grownCapacity(cap(x), n)
	if err := reserve(sizeOf[T](capacity), "a buffer for the input"); err != nil {
		return x, err
	}
	return allocate[T](capacity)[:n], nil
}

func grownCapacity(old, n int) int { return max(n, old+old/4) }

// View returns the memory of x as values of another type.
func View[To Number | ~[8]float64, From Number](x []From) []To {
	n := uintptr(len(x)) * unsafe.Sizeof(From(0)) / unsafe.Sizeof(*new(To))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&x[0])), n)
}

// Aligned reports whether x starts at a multiple of size bytes.
func Aligned(x []byte, size int) bool {
	return uintptr(unsafe.Pointer(unsafe.SliceData(x)))%uintptr(size) == 0
}

// Size is a count of bytes. It is a float so that predictions cannot overflow.
type Size float64

// String gives three digits in decimal units.
func (s Size) String() string {
	units := []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}
	for s >= 999.5 && len(units) > 1 {
		s, units = s/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", float64(s), units[0])
}
