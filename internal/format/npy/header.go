// Package npy reads and writes NumPy's array format.
//
// It is written here because npyio reads neither version 3 nor Python 2
// headers, trusts a header's length, and moves data one value at a time.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const (
	maxHeader = 1 << 20
	maxValues = 1 << 56
)

// A Header describes an array.
type Header struct {
	Type    numeric.Type // of a real value, or of each part of a complex one
	Complex bool
	Fortran bool // the first index varies fastest
	Shape   []int
}

// ItemSize returns the bytes in one value.
func (h Header) ItemSize() int {
	if h.Complex {
		return 2 * h.Type.Size
	}
	return h.Type.Size
}

var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	typeCode = regexp.MustCompile(`^([<>|=]?)([fiubc])(\d{1,2})$`)
)

// ReadHeader consumes everything before the array's data.
func ReadHeader(r io.Reader) (Header, error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return Header{}, err
	}
	switch version := start[6]; {
	case string(start[:6]) != Magic:
		return Header{}, errors.New("not a .npy file")
	case version < 1 || version > 3:
		return Header{}, fmt.Errorf(".npy version %d is not one of 1, 2 and 3", version)
	case version > 1:
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return Header{}, err
		}
	}
	size := binary.LittleEndian.Uint32(start[8:])
	if size > maxHeader {
		return Header{}, fmt.Errorf("the .npy header claims %d bytes, above the limit of %d", size, maxHeader)
	}
	text := make([]byte, size)
	if _, err := io.ReadFull(r, text); err != nil {
		return Header{}, err
	}
	return parseHeader(string(text))
}

func parseHeader(text string) (h Header, err error) {
	descr := descrKey.FindStringSubmatch(text)
	order := orderKey.FindStringSubmatch(text)
	shape := shapeKey.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return h, errors.New("the .npy header is damaged: it lacks descr, fortran_order or shape")
	}
	h.Fortran = order[1] == "True"
	h.Type, h.Complex, err = parseType(descr[1])
	if err != nil {
		return h, err
	}
	values := 1
	for field := range strings.FieldsFuncSeq(shape[1], func(c rune) bool { return strings.ContainsRune(", \tL", c) }) {
		n, err := strconv.Atoi(field)
		if err != nil || n < 0 || n > maxValues/values {
			return h, fmt.Errorf("the .npy header is damaged: no array has the shape (%.60s)", shape[1])
		}
		h.Shape, values = append(h.Shape, n), values*max(1, n)
	}
	return h, nil
}

func parseType(descr string) (t numeric.Type, isComplex bool, err error) {
	if code := typeCode.FindStringSubmatch(descr); code != nil {
		t = numeric.Type{Class: numeric.Class(code[2][0]), BigEndian: code[1] == ">"}
		t.Size, _ = strconv.Atoi(code[3]) // the pattern admits only digits
		isComplex = t.Class == 'c' && t.Size%2 == 0
		if isComplex {
			t.Class, t.Size = numeric.Float, t.Size/2
		}
	}
	if descr == "" {
		return t, false, errors.New("the array has named fields; save a plain array of numbers")
	}
	if descr == "|O" {
		return t, false, errors.New("the array holds Python objects; convert numbers with astype(float), and save a sparse matrix as the arrays of scipy.sparse.save_npz")
	}
	if !t.Valid() {
		return t, false, fmt.Errorf("the array's type %.20q is not a number; convert it with astype(float)", descr)
	}
	return t, isComplex, nil
}

// Bytes returns the header as it stands in a file.
func (h Header) Bytes() []byte {
	order := '<'
	class := h.Type.Class
	shape := ""
	if h.Type.BigEndian {
		order = '>'
	}
	if h.Complex {
		class = 'c'
	}
	for _, n := range h.Shape {
		shape += strconv.Itoa(n) + ", "
	}
	text := fmt.Sprintf("{'descr': '%c%c%d', 'fortran_order': %s, 'shape': (%s), }",
		order, class, h.ItemSize(), map[bool]string{false: "False", true: "True"}[h.Fortran], strings.TrimSuffix(shape, " "))
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)
}
