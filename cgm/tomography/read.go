package tomography

import (
	"io"

	"github.com/matsketch/matsketch/internal/format/pauli"
	"github.com/matsketch/matsketch/internal/format/text"
)

// Read reads delimited text with a Pauli word and its expectation in each line, which may be
// compressed. Further columns are ignored.
func Read(r io.Reader) (all []Measurement, err error) {
	_, err = pauli.Read(r, text.Dialect{}, func(word string, value float64) {
		all = append(all, Measurement{Pauli: word, Value: value})
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}
