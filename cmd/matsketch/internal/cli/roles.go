package cli

import (
	"fmt"
	"strings"
)

// mostNamed is the most columns of one role in a summary, which stays a line. The report has all.
const mostNamed = 12

// ColumnRoles returns the clauses of a summary that name the columns which are not
// data, given what the run does with labels.
func ColumnRoles(fate string, labels, leftOut []string) string {
	return clause("labels, "+fate, labels) + clause("left out", leftOut)
}

func clause(role string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	var shown []string
	for _, name := range names[:min(len(names), mostNamed)] {
		shown = append(shown, fmt.Sprintf("%.60q", name))
	}
	if len(names) > mostNamed {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-mostNamed))
	}
	return "; " + role + ": " + strings.Join(shown, ", ")
}
