package graph

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
)

// The heading is judged by the first lines. More of them judge better, and are split twice.
const (
	sampleLines = 200
	sampleBytes = 1 << 20
	mostPeeked  = 100_000 // lines, comments among them
)

// A heading is what the first lines of a text tell of the graph in it.
type heading struct {
	delimiter byte
	named     bool     // the nodes have names
	header    int      // the row that names the columns, or −1
	comment   []string // the fields of the last comment before the rows
	rows      []sampleRow
	whole     bool // there are no more rows
}

type sampleRow struct {
	text.Line
	place   int // among all lines that are not blank
	content []byte
	fields  []string
}

func readHeading(lines *text.Lines, o Options) (*heading, error) {
	h := &heading{header: -1}
	var comment []byte
	for i, size := 0, 0; len(h.rows) < sampleLines && (size < sampleBytes || len(h.rows) < 3) && i < mostPeeked; i++ {
		line, err := lines.Peek(i)
		if h.whole = errors.Is(err, io.EOF); h.whole {
			break
		} else if err != nil {
			return nil, err
		}
		content, _ := cutAttributes(line.Text)
		content = uncommented(content, true)
		if bytes.ContainsFunc(content, isFilled) {
			h.rows = append(h.rows, sampleRow{Line: line, place: i, content: content})
			size += len(content)
		} else if len(h.rows) == 0 {
			comment = bytes.TrimLeft(line.Text, "#% \t")
		}
	}
	if len(h.rows) == 0 {
		return nil, errNoGraph
	}
	h.delimiter = o.Delimiter
	if h.delimiter == 0 {
		h.delimiter = commonDelimiter(h.rows[len(h.rows)/2:])
	}
	for i := range h.rows {
		h.rows[i].fields = split(h.rows[i].content, h.delimiter)
		if len(h.rows[i].fields) == 0 {
			return nil, h.rows[i].Errorf("an edge has two nodes, and this line has none")
		}
	}
	h.comment = split(comment, h.delimiter)
	h.named = hasNames(h.rows, o.Format == EdgeList)
	return h, h.findHeader(o)
}

func isFilled(r rune) bool { return r > ' ' && !strings.ContainsRune(`,;|"`, r) }

func split(line []byte, delimiter byte) (fields []string) {
	for _, field := range withoutPadding(splitEdge(&text.Splitter{Delimiter: delimiter}, line)) {
		fields = append(fields, string(field))
	}
	return fields
}

// commonDelimiter returns the delimiter that most rows have. In "a b 0,5" it is not the comma.
func commonDelimiter(rows []sampleRow) byte {
	for _, delimiter := range []byte{'\t', ';', '|', ','} {
		count := 0
		for _, r := range rows {
			words := split(r.content, text.Blanks)
			spaced := len(words) == maxEdgeWidth && isNumber(words[2]) && !strings.Contains(words[0]+words[1], ",")
			if len(split(r.content, delimiter)) > 1 && (delimiter != ',' || !spaced && r.content[0] != '(') {
				count++
			}
		}
		if 2*count > len(rows) {
			return delimiter
		}
	}
	return text.Blanks
}

func isNumber(field string) bool {
	_, err := text.Unknown.Finite([]byte(field))
	return err == nil || errors.Is(err, text.ErrAmbiguous)
}

func isWord(field string) bool { return !isNumber(field) && !text.IsMissing([]byte(field)) }

// hasName reports whether one of a row's first two fields is a word, or a number too long to be exact.
func (r sampleRow) hasName() bool {
	const exactDigits = 15
	isName := func(field string) bool {
		return isWord(field) || len(field) > exactDigits && len(bytes.Trim([]byte(field), "0123456789")) == 0
	}
	return slices.ContainsFunc(r.fields[:min(2, len(r.fields))], isName) && slices.ContainsFunc(split(r.content, text.Blanks), isName)
}

// hasNames reports whether the nodes have names. A few words among numbers are more
// likely faults, unless the text is known to list edges.
func hasNames(rows []sampleRow, knownEdges bool) bool {
	first := rows[0].hasName()
	named := 0
	for _, r := range rows[1:] {
		if r.hasName() {
			named++
		}
	}
	if len(rows) == 1 {
		return first
	}
	return knownEdges && named > 0 || 2*named > len(rows)-1 && (first || named > 1)
}

// isNumbering reports whether the fields are 0, 1, 2, …, as pandas names columns.
func isNumbering(fields []string) bool {
	for j, field := range fields {
		if field != strconv.Itoa(j) {
			return false
		}
	}
	return len(fields) > 1
}

// isNode reports whether a name is a node below some row, other than in a repeat of that row.
func (h *heading) isNode(name string, row int) bool {
	return slices.ContainsFunc(h.rows[row+1:], func(r sampleRow) bool {
		return slices.Contains(r.fields[:min(2, len(r.fields))], name) && !slices.Equal(r.fields, h.rows[row].fields)
	})
}

func (h *heading) findHeader(o Options) error {
	_, startsWithPair := table.FindTriple(h.rows[0].fields)
	switch {
	case len(h.rows) == 1 && o.Header != text.No && (startsWithPair && h.delimiter != text.Blanks || o.Header == text.Yes):
		return errors.New("it has a header and no edges")
	case o.Header == text.No || len(h.rows) == 1:
		return nil
	case o.Header == text.Yes || triples.IsSeriesHeader(h.rows[0].fields):
		h.header = 0
		return nil
	}
	const mostTitles = 10
	for i, r := range h.rows[:min(len(h.rows)-1, mostTitles)] {
		below := h.rows[i+1].fields
		pair, isPair := table.FindTriple(r.fields)
		wordy := !slices.ContainsFunc(r.fields, isNumber)
		aligned := len(r.fields) == len(below) || len(r.fields) == len(below)-1 && r.Text[0] == '"' // R gives its row names no header
		unlikeEdge := isPair && !h.isNode(r.fields[pair.Row], i) && !h.isNode(r.fields[pair.Col], i) && (!pair.Weak || i == 0 && h.delimiter != text.Blanks)
		switch {
		case isPair && wordy && (!h.named || unlikeEdge && !h.isNode(h.rows[0].fields[0], i)),
			aligned && len(r.fields) > 2 && r.fields[0] == "" && below[0] != "",
			aligned && wordy && !h.named && len(r.fields) > 1 && slices.ContainsFunc(below, isNumber),
			aligned && wordy && i == 0 && len(below) > 2 && slices.ContainsFunc(below, isNumber) && !slices.Contains(r.fields, ""),
			o.Columns != nil && slices.Contains(r.fields, o.Columns[0]):
			h.header = i
			return nil
		case !wordy && !h.named:
			return nil
		}
	}
	return h.judgeFirstNames()
}

// judgeFirstNames tells whether a first row of unusual names is a header or an edge.
// Programs that put spaces between names write no header.
func (h *heading) judgeFirstNames() error {
	first := h.rows[0]
	recurs := func(name string) bool { return h.isNode(name, 0) }
	switch {
	case !h.named:
	case isNumbering(first.fields) && !recurs("0") && !recurs("1"):
		h.header = 0
	case h.delimiter == text.Blanks || slices.ContainsFunc(first.fields, recurs) || slices.ContainsFunc(first.fields, isNumber):
	default:
		return first.Errorf("%w, since the next lines have none of its names", text.ErrHeader)
	}
	return nil
}

// isMatrix reports whether a header names the nodes of an adjacency matrix, and
// whether each row starts with its node's name too.
func (h *heading) isMatrix(known bool) (isMatrix, labelled bool) {
	header, rows := h.rows[h.header].fields, h.rows[h.header+1:]
	width := len(rows[0].fields)
	if width < 2 || len(header) < width-1 {
		return known, false
	}
	names := header[len(header)-(width-1):]
	labelled = len(rows) <= len(names)
	for i := 0; labelled && i < len(rows); i++ {
		labelled = rows[i].fields[0] == names[i]
	}
	if !labelled {
		names = header
	}
	_, isPair := table.FindTriple(header)
	square := len(rows) == len(names) || !h.whole && len(rows) < len(names)
	if known || isPair || !square || len(names) > width || slices.ContainsFunc(rows[0].fields[width-len(names):], isWord) {
		return known, labelled
	}
	if len(names) > maxEdgeWidth || labelled && isWord(names[0]) {
		return true, labelled
	}
	zeroDiagonal, fractionalNode := true, false
	for i, r := range rows {
		cell := func(j int) (float64, error) {
			return text.Unknown.Finite([]byte(r.fields[min(width-len(names)+j, len(r.fields)-1)]))
		}
		x, err := cell(i)
		zeroDiagonal = zeroDiagonal && err == nil && x == 0
		x, err = cell(0)
		fractionalNode = fractionalNode || err == nil && x != math.Trunc(x)
	}
	isMatrix = zeroDiagonal || fractionalNode
	return isMatrix, isMatrix && labelled
}

// skip passes over the lines before a row, and returns those that are no comments.
func (h *heading) skip(lines *text.Lines, row int) (titles []text.Line) {
	for range h.rows[row].place {
		_, _ = lines.Next() // they were peeked
	}
	for _, r := range h.rows[:row] {
		titles = append(titles, r.Line)
	}
	return titles
}

// readText reads any text but MatrixMarket.
func readText(lines *text.Lines, o Options) (*Graph, error) {
	t := newNumbers()
	if o.Format == Gset || o.Format == METIS {
		return t.graphAfter(t.read(lines, 0), o.Format)
	}
	if rows, hasHeader := text.Unnested(lines); rows != nil {
		lines, o.Delimiter, t.headless = rows, ',', true
		if hasHeader {
			o.Header = text.Yes
		}
	}
	h, err := readHeading(lines, o)
	if err != nil {
		return nil, err
	}
	if h.header < 0 && o.Columns != nil {
		return nil, fmt.Errorf("no line names the column %q", o.Columns[0])
	} else if h.header < 0 {
		return t.readHeadless(lines, h, o)
	}
	titles := h.skip(lines, h.header)
	isMatrix, labelled := h.isMatrix(o.Format == Matrix)
	if isMatrix && o.Format != EdgeList && o.Columns == nil {
		_, _ = lines.Next() // the header
		t.layout.NoteTitles(titles)
		return t.readNamedMatrix(lines, h, labelled, o.Format == Matrix)
	}
	dialect := text.Dialect{Delimiter: h.delimiter, Mark: o.Mark, Header: text.Yes, Words: true}
	t.layout, err = triples.ReadText(lines, triples.Options{Dialect: dialect, Columns: o.Columns, Edges: true}, t.addEdge)
	t.layout.NoteTitles(titles)
	if used := t.layout.Used; err == nil && o.Header == 0 && len(used) == 3 && !triples.IsValueName(used[2]) && (t.names.Has(used[0]) || t.names.Has(used[1])) {
		err = h.rows[h.header].Errorf("%w, since it has a node of other edges, and no number for its weight", text.ErrHeader)
	}
	return t.graphAfter(err, EdgeList)
}

// readHeadless reads a text without a line of names, but perhaps with a comment that has them, as SNAP's files do.
func (t *numbers) readHeadless(lines *text.Lines, h *heading, o Options) (*Graph, error) {
	format := o.Format
	if pair, ok := table.FindTriple(h.comment); ok && format != Matrix && len(h.comment) == len(h.rows[0].fields) && !pair.Weak {
		var columns []triples.Column
		for _, name := range h.comment {
			columns = append(columns, triples.Column{Name: name, Numeric: true})
		}
		if at, err := (triples.Options{Edges: true}).Choose(columns); err == nil {
			t.columns, t.layout, format = at, triples.Describe(columns, at...), EdgeList
		}
	}
	delimiter := o.Delimiter
	if h.named && format != Matrix {
		t.names, delimiter = triples.Numbering{}, h.delimiter
	}
	g, err := t.graphAfter(t.read(lines, delimiter), format)
	if err == nil && g.Format == EdgeList && o.Header == 0 && t.columns == nil && !t.attributes {
		t.noteDoubts(g, h)
	}
	return g, err
}
