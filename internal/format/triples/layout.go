package triples

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
)

// A Layout says how a table was read. A column without a name is called by its place.
type Layout struct {
	Used    []string // the columns that were read, in the order of their roles
	Labels  []string // those that only label the records
	LeftOut []string // the others
	Notes   []string // on lines that were passed over, and choices that were made

	mayBeNumbered bool        // it is text whose first record could be a header of numbers
	header        []string    // the names of the used columns, if a line of text was taken for them
	titles        []text.Line // the other lines before the data
}

// Describe returns the layout of a table of which some columns are used.
func Describe(columns []Column, used ...int) (l Layout) {
	for _, j := range used {
		l.Used = append(l.Used, title(columns, j))
	}
	_, labels := Roles(columns)
	for j, c := range columns {
		switch {
		case c.Padding || slices.Contains(used, j):
		case labels[j] != table.NoLabel:
			l.Labels = append(l.Labels, title(columns, j))
		default:
			l.LeftOut = append(l.LeftOut, title(columns, j))
		}
	}
	return l
}

func title(columns []Column, j int) string {
	if columns[j].Name != "" {
		return columns[j].Name
	}
	if j == 0 && columns[j].Index {
		return "the unnamed first column"
	}
	return placeName(j)
}

func placeName(j int) string { return fmt.Sprint("field ", j+1) }

// Note adds a note.
func (l *Layout) Note(message string) { l.Notes = append(l.Notes, message) }

// NoteTwins notes the first two ids that differ only in case, a last full stop or Unicode's ways to write a letter.
func (l *Layout) NoteTwins(ids []string) {
	seen := map[string]string{}
	for _, id := range ids {
		if strings.Trim(id, "0123456789") == "" {
			continue
		}
		plain := strings.ToLower(norm.NFKC.String(strings.TrimSuffix(id, ".")))
		if twin, ok := seen[plain]; ok {
			l.Note(fmt.Sprintf("%+.40q and %+.40q are taken for two ids, though they are nearly alike", twin, id))
			return
		}
		seen[plain] = id
	}
}

// NoteTitles notes the lines before the data that were passed over.
func (l *Layout) NoteTitles(titles []text.Line) {
	switch {
	case len(titles) == 1:
		l.Notes = append(l.Notes, fmt.Sprintf("line %d, %.40q, is taken for a title", titles[0].Number, titles[0].Text))
	case len(titles) > 1:
		l.Notes = append(l.Notes, fmt.Sprintf("%d lines from line %d, %.40q, are taken for titles", len(titles), titles[0].Number, titles[0].Text))
	}
}
