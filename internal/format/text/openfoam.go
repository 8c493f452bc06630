package text

import (
	"bytes"
	"errors"
	"io"
	"regexp"
)

var (
	foamUniform = regexp.MustCompile(`^internalField\s+uniform\b`)
	foamBinary  = regexp.MustCompile(`^format\s+binary\b`)
	// foamList matches as far as the bracket that opens a list.
	foamList = regexp.MustCompile(`^(internalField\s+nonuniform\s+List<\w+>\s*)?\d*\s*\(`)
)

// isOpenFOAM reports whether the lines start with the banner of an OpenFOAM file.
func isOpenFOAM(first Line) bool {
	text := trim(first.Text)
	return bytes.HasPrefix(text, []byte("FoamFile")) || bytes.HasPrefix(text, []byte("/*---")) && bytes.Contains(text, []byte("C++"))
}

// newFoamReader returns a reader of the first list in an OpenFOAM file, which is
// the internal field if it has one: a row for each cell.
func newFoamReader(in *Lines) (*nestedReader, error) {
	for {
		line, err := in.Next()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("it is an OpenFOAM file with no list of values")
		} else if err != nil {
			return nil, err
		}
		text := trim(line.Text)
		switch {
		case foamUniform.Match(text):
			return nil, line.Errorf("this OpenFOAM field is uniform, so it does not tell how many cells it has; leave this time out")
		case foamBinary.Match(text):
			return nil, line.Errorf("this OpenFOAM file is binary; set writeFormat to ascii and run foamFormatConvert")
		case foamList.Match(text):
			n := newNestedReader(in)
			n.line, n.rest = line, text[len(foamList.Find(text)):]
			n.depth, n.rowDepth, n.oneList = 1, 1, true
			return n, nil
		}
	}
}
