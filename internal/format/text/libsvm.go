package text

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
)

var errLIBSVM = errors.New(`it is in LIBSVM's format, label index:value …; convert it with python -c "import sys, scipy.sparse, sklearn.datasets; ` +
	`scipy.sparse.save_npz('x.npz', sklearn.datasets.load_svmlight_file(sys.argv[1])[0])" FILE`)

var (
	libsvmLine = regexp.MustCompile(`^\s*[-+.,\deE]*(\s+qid:\d+)?(\s+\d+:[-+.\deE]+)+\s*(#.*)?$`)
	// clockLine matches what could as well be a number and times of day.
	clockLine = regexp.MustCompile(`^\s*\S+(\s+[0-5]?\d:[0-5]\d(\.\d+)?)+\s*$`)
)

// isLIBSVM reports whether most lines are a label and index:value pairs.
func isLIBSVM(sample []Line) bool {
	const lines = 8 // more judge better, and are slow if they are long
	sample = slices.Clone(sample[:min(len(sample), lines)])
	all := len(sample)
	sample = slices.DeleteFunc(sample, func(l Line) bool { return bytes.IndexByte(l.Text, ':') < 0 || !libsvmLine.Match(l.Text) })
	return 2*len(sample) > all && slices.ContainsFunc(sample, func(l Line) bool { return !clockLine.Match(l.Text) })
}
