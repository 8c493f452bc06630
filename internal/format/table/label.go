package table

import (
	"regexp"
	"slices"
	"strings"
)

// A Label says in what way a column names its record. It is no measurement of it.
type Label int

// The zero Label is that of a column which may be data.
const (
	NoLabel Label = iota
	Index         // the record's number, as a library writes it beside a frame
	ID
	Step
	Time
)

var (
	indexNames = setOf("index idx row rownr rowno rownum rownumber rowname rownames rowid rowindex rowidx nulldaskindex")
	idNames    = setOf("id ids uid uuid guid identifier sample subject")
	stepNames  = setOf("step timestep tstep istep nstep itime iter iteration niter epoch frame cycle snapshot tick")
	timeNames  = setOf("time times timestamp datetime date dates ts elapsed year month day hour minute week dayofyear doy mjd utc")

	// counted are the things whose index, number or id is a label. A heat index is none.
	counted = setOf("row record line sample obs observation time step timestep iter iteration frame snapshot cycle run trial case " +
		"seq sequence serial node cell point particle user item movie product customer patient subject station sensor device")
	counters = setOf("id index idx number num no nr")

	// clocks are the words that leave a time or a step a label. A reaction time is data.
	clocks = setOf("start end valid sim simulation physical flow solution elapsed unix posix epoch local utc gps event wall " +
		"date sample frame step current global total model obs observation acquisition relative rel absolute abs train training")
	timeUnits = setOf("s sec secs second seconds ms msec millis milliseconds us µs μs usec micros microseconds ns nanos nanoseconds ps fs " +
		"min mins minute minutes h hr hrs hour hours d day days yr yrs year years myr gyr utc gmt local unix epoch iso")

	// frameIndex matches what pandas and readr call an index that had no name.
	frameIndex = regexp.MustCompile(`^(Unnamed: 0(\.\d+|_level_\d+)?|__index_level_\d+__|\.\.\.1|#|No\.?|Nr\.?)$`)
)

// LabelOf returns the label that a name is by itself, in any case and with or
// without a unit. [Labels] also knows the names that depend on their neighbours.
func LabelOf(column string) Label { return parseName(column).label() }

func (n name) label() Label {
	if frameIndex.MatchString(n.text) {
		return Index
	}
	words := n.words
	timed := timeUnits[strings.ToLower(n.unit)]
	if last := len(words) - 1; last > 0 && timeUnits[words[last]] {
		// T_s is a surface temperature, and t_min the least one.
		if words[0] == "t" && (n.text[0] == 'T' || words[last] == "min" || words[last] == "d") {
			return NoLabel
		}
		words, timed = words[:last], true
	}
	if len(words) == 0 {
		return NoLabel
	}
	whole := strings.Join(words, "")
	head, last := strings.Join(words[:len(words)-1], ""), words[len(words)-1]
	switch {
	case timeNames[whole], timed && (whole == "t" || whole == "epoch" || whole == "unix"), qualified(whole, clocks, "time"):
		return Time
	case n.unit != "" && !timed && n.unit != "-" && n.unit != "#":
		return NoLabel // "Id (A)" is a current, and "step (m)" a length
	case last == "timestamp", last == "datetime", last == "date", last == "at" && strings.HasSuffix(head, "ed"):
		return Time
	case stepNames[whole], qualified(whole, clocks, "step"):
		return Step
	case len(words) < len(n.words):
		return NoLabel
	case indexNames[whole]:
		return Index
	case idNames[whole], last == "id", last == "uuid", last == "idx", words[0] == "id" && counted[last]:
		return ID
	}
	for counter := range counters {
		if qualified(whole, counted, counter) {
			return ID
		}
	}
	return NoLabel
}

// qualified reports whether s is one of some words followed by a suffix.
func qualified(s string, words wordSet, suffix string) bool {
	word, ok := strings.CutSuffix(s, suffix)
	return ok && words[word]
}

// Labels returns the label of each of a table's columns. Beyond [LabelOf]:
//   - A small "t" is the time if only labels come before it, and no other column is
//     a time. In "u,v,w,t" it is as likely a temperature, and stays data.
//   - "level_0" and "level_1" are what pandas calls an index that was reset, unless
//     they start a longer series.
func Labels(columns []string) []Label {
	labels := make([]Label, len(columns))
	for j, column := range columns {
		labels[j] = LabelOf(column)
	}
	for j, column := range columns {
		switch {
		case labels[j] != NoLabel:
		case column == "" && j == 0:
			labels[j] = Index
		case strings.TrimSpace(column) == "t" && !slices.Contains(labels, Time):
			labels[j] = Time
		case (column == "level_0" || column == "level_1" && j > 0) && !slices.Contains(columns, "level_2"):
			labels[j] = Index
		default:
			return labels
		}
	}
	return labels
}

// MayBeLabel reports whether a name that [Labels] leaves as data is also a usual one
// for a time, so that a run should say how it was taken.
func MayBeLabel(column string) bool { return strings.EqualFold(strings.TrimSpace(column), "t") }
