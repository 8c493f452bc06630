package triples

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
)

// TextColumns returns the columns of a table of text.
func TextColumns(t *text.Table) (columns []Column) {
	for _, c := range t.Columns {
		columns = append(columns, Column{Name: c.Name, Numeric: c.Numeric, Index: c.Index, Padding: c.Empty})
	}
	return columns
}

// hasDoubleColons reports whether two colons stand between the fields, as in MovieLens 1M and 10M.
func hasDoubleColons(lines *text.Lines) bool {
	first, err := lines.Peek(0)
	return err == nil && bytes.Count(first.Text, []byte("::")) >= 2 && !bytes.ContainsAny(first.Text, ";\t") && bytes.Count(first.Text, []byte(",")) < 2
}

// hasNamedIDs reports whether the first line names the ids, which may then stand anywhere.
func hasNamedIDs(lines *text.Lines) bool {
	first, _ := lines.Peek(0) // an error shows again when the table is read
	names := looseFields(first.Text)
	found, ok := table.FindTriple(names)
	return ok && max(found.Row, found.Col) > 1 || slices.ContainsFunc(names[:min(2, len(names))], IsValueName)
}

// IsSeriesHeader reports whether fields are what pandas writes above a stacked frame: the names
// of two indices, and 0 for the values, which have none. They may follow an unnamed index.
func IsSeriesHeader(fields []string) bool {
	if len(fields) == 4 && fields[0] == "" {
		fields = fields[1:]
	}
	if len(fields) != 3 || fields[2] != "0" {
		return false
	}
	pair, isPair := table.FindTriple(fields)
	hasLongNames := len(fields[0]) > 1 && len(fields[1]) > 1 // i and j are as likely ids
	return isPair && !pair.Weak && hasLongNames || fields[0]+fields[1] == "" || fields[0] == "level_0" || fields[1] == "level_1"
}

func startsWithSeriesHeader(lines *text.Lines) bool {
	first, _ := lines.Peek(0) // an error shows again when the table is read
	return slices.ContainsFunc([]string{",", ";", "|", "\t", " "}, func(delimiter string) bool {
		const mostFields = 5 // one more than such a header has
		return IsSeriesHeader(strings.SplitN(strings.ReplaceAll(string(first.Text), `"`, ""), delimiter, mostFields))
	})
}

// looseFields splits a line at any usual delimiter.
func looseFields(line []byte) []string {
	delimiters := ",;|\t"
	if !bytes.ContainsAny(line, delimiters) {
		delimiters = " "
	}
	fields := strings.FieldsFunc(string(line), func(r rune) bool { return strings.ContainsRune(delimiters, r) })
	for j, field := range fields {
		fields[j] = strings.Trim(field, `" `)
	}
	return fields
}

// ReadText is [Read] for delimited text.
func ReadText(lines *text.Lines, o Options, take Take) (Layout, error) {
	colons := o.Delimiter == 0 && hasDoubleColons(lines)
	if colons {
		o.Delimiter = ':'
	}
	if o.Header == 0 && startsWithSeriesHeader(lines) {
		o.Header = text.Yes
	}
	if o.Columns == nil && !hasNamedIDs(lines) {
		o.Labels = 2
	}
	t, err := text.NewTable(lines, o.Dialect)
	if err != nil {
		return Layout{}, err
	}
	columns := TextColumns(t)
	for j := 1; colons && j < len(columns); j += 2 {
		columns[j].Padding = true
	}
	at, err := o.Choose(columns)
	if err != nil {
		return Layout{}, err
	}
	layout := Describe(columns, at...)
	t.Report(layout.Note)
	layout.titles = t.Titles
	layout.mayBeNumbered = o.Header == 0 && !colons && columns[at[1]].Name == ""
	if o.Header != text.Yes && o.Columns == nil && len(at) == 3 && !IsValueName(columns[at[2]].Name) {
		layout.header = []string{columns[at[0]].Name, columns[at[1]].Name, columns[at[2]].Name}
	}
	err = takeRecords(t, at, take)
	return layout, err
}

func takeRecords(t *text.Table, at []int, take Take) error {
	for {
		fields, line, err := t.Next()
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return line.Errorf("the file is cut short in this line")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		value := 1.0
		if len(at) == 3 {
			value, err = t.Mark.Parse(fields[at[2]])
		}
		if err == nil {
			err = checked(take, fields[at[0]], fields[at[1]], value)
		}
		if err != nil {
			return line.Errorf("%w", err)
		}
	}
}

// CheckHeading finds a record that was taken for a title or the header because its value
// is no number. It shows by an id that the other records have too.
func (l *Layout) CheckHeading(rows, cols Numbering) error {
	for _, line := range l.titles {
		fields := looseFields(line.Text)
		if len(fields) >= 2 && (rows.Has(fields[0]) && len(fields) <= len(l.Used)+len(l.Labels)+len(l.LeftOut) || cols.Has(fields[1])) && bytes.ContainsAny(line.Text, ",;|\t") {
			return line.Errorf("this record has no number for its value; mend or delete it")
		}
	}
	if h := l.header; h != nil && (rows.Has(h[0]) || cols.Has(h[1])) {
		return fmt.Errorf("the line %.80q has an id of the other records, and no number for its value: %w", strings.Join(h, ","), text.ErrHeader)
	}
	return nil
}
