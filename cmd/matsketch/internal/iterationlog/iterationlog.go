// Package iterationlog writes, reads and draws the CSV file of solve --log,
// which has one row for each iteration.
package iterationlog

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/chart"
)

const header = "iteration,objective,bound,gap,infeasibility,seconds,rank,method"

// The columns of the header.
const (
	iteration = iota
	objective
	bound
	gap
	infeasibility
	seconds
	rank
	method
)

// methodName matches what may be copied from an earlier log into a new one: no
// quote, no comma and no start of a spreadsheet's formula.
var methodName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

// Write writes the header and the rows.
func Write(w io.Writer, rows []cgm.Progress) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, header)
	for _, p := range rows {
		// Adding 0 turns −0 into 0.
		fmt.Fprintf(out, "%d,%v,%v,%v,%v,%.6f,%d,%s\n",
			p.Iteration, p.Objective+0, p.Bound+0, p.Gap, p.Infeasibility, p.Elapsed.Seconds(), p.Rank, p.Method)
	}
	return out.Flush()
}

// Recognise reports whether a path is a regular file that starts as a log does.
func Recognise(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len(header))
	_, _ = io.ReadFull(f, start) // a short file does not match
	return string(start) == header
}

// Read returns the rows of a log. After a row with a bad number it returns the
// rows so far, and an error.
func Read(path string) ([]cgm.Progress, error) {
	if !Recognise(path) {
		return nil, errors.New("it is not the log of a solve")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll() // all are as long as the header
	if err != nil {
		return nil, err
	}
	var rows []cgm.Progress
	for i := 1; i < len(records); i++ {
		row, err := parseRow(records[i])
		if err != nil {
			return rows, fmt.Errorf("line %d: %w", i+1, err)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func parseRow(record []string) (cgm.Progress, error) {
	var numbers [method]float64
	for column := range numbers {
		x, err := strconv.ParseFloat(record[column], 64)
		if err != nil {
			return cgm.Progress{}, fmt.Errorf("%q is not a number", record[column])
		}
		numbers[column] = x
	}
	row := cgm.Progress{
		Iteration: int(numbers[iteration]),
		Elapsed:   time.Duration(numbers[seconds] * float64(time.Second)),
		Rank:      int(numbers[rank]),
		Figures: cgm.Figures{
			Objective:     numbers[objective],
			Bound:         numbers[bound],
			Gap:           numbers[gap],
			Infeasibility: numbers[infeasibility],
		},
	}
	if methodName.MatchString(record[method]) {
		row.Method = cgm.Method(record[method])
	}
	return row, nil
}

// Figure draws the convergence of a solve, with the name of a file in the title.
func Figure(path string, rows []cgm.Progress) *chart.Figure {
	steps := make([]chart.Step, len(rows))
	for i, p := range rows {
		steps[i] = chart.Step{Iteration: p.Iteration, Objective: p.Objective, Bound: p.Bound, Gap: p.Gap, Infeasibility: p.Infeasibility}
	}
	return chart.Convergence("Course of "+filepath.Base(path), steps)
}
