package help

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// columns returns the width of a text, counting a combining mark as one more.
func columns(text string) int { return utf8.RuneCountInString(text) }

func tooWide(line string) bool { return columns(line) > Width }

// fillText fits paragraphs to the page. One that fits keeps its line breaks, and
// one that is indented holds a command on each line.
func fillText(text string) string {
	if text == "" {
		return ""
	}
	text = strings.ReplaceAll(strings.TrimRight(text, " \n"), "\t", "  ")
	paragraphs := strings.Split(text, "\n\n")
	for i, paragraph := range paragraphs {
		paragraphs[i] = fillParagraph(paragraph)
	}
	return strings.Join(paragraphs, "\n")
}

func fillParagraph(paragraph string) string {
	lines := strings.Split(paragraph, "\n")
	if !slices.ContainsFunc(lines, tooWide) {
		return paragraph + "\n"
	}
	if !strings.HasPrefix(paragraph, " ") {
		return wrap(strings.Fields(paragraph), "", "", "")
	}
	for i, line := range lines {
		lines[i] = wrapCommand(line)
	}
	return strings.Join(lines, "")
}

// wrapCommand continues a shell command with backslashes, and keeps each flag with its
// value and each $(…) whole.
func wrapCommand(line string) string {
	if !tooWide(line) {
		return line + "\n"
	}
	var groups []string
	afterFlag, inSubstitution := false, false
	for _, word := range strings.Fields(line) {
		isFlag := len(word) > 1 && word[0] == '-'
		if inSubstitution || afterFlag && !isFlag {
			groups[len(groups)-1] += " " + word
		} else {
			groups = append(groups, word)
		}
		afterFlag = isFlag
		inSubstitution = (inSubstitution || strings.Contains(word, "$(")) && !strings.Contains(word, ")")
	}
	return wrap(groups, "  ", "      ", ` \`)
}

// wrap sets words in lines. The first line starts with first and the others with
// indent, and all but the last end with continuation.
func wrap(words []string, first, indent, continuation string) string {
	var out strings.Builder
	line := first
	for i, word := range words {
		switch {
		case i == 0:
			line += word
		case tooWide(line + " " + word + continuation):
			out.WriteString(line + continuation + "\n")
			line = indent + word
		default:
			line += " " + word
		}
	}
	return out.String() + line + "\n"
}
