package text

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/matsketch/matsketch/internal/sys/source"
)

func linesOf(content string) *Lines {
	return NewLines(source.New(strings.NewReader(content), nil), DefaultMaxLine)
}

// listLines returns each line as number:text, with … after one that has no ending.
func listLines(lines *Lines) (all []string, end error) {
	for {
		line, err := lines.Next()
		if err != nil {
			return all, err
		}
		all = append(all, fmt.Sprint(line.Number, ":", string(line.Text), map[bool]string{true: "…"}[line.Open]))
	}
}

func encoded(order binary.ByteOrder, units any) string {
	data, _ := binary.Append(nil, order, units)
	return string(data)
}

func TestEncodingsAndLineEndings(t *testing.T) {
	const content = "a,é€\n\n \t\n1,2\n3"
	marked := []rune("\ufeff" + content)
	for name, data := range map[string]string{
		"UTF-8":             content,
		"UTF-8 with a mark": string(marked),
		"CRLF, DOS":         strings.ReplaceAll(content, "\n", "\r\n") + "\x1a",
		"CR":                strings.ReplaceAll(content, "\n", "\r"),
		"mixed endings":     "a,é€\r\n\n \t\r1,2\n3",
		"Windows-1252":      strings.Replace(content, "é€", "\xe9\x80", 1),
		"UTF-16LE":          encoded(binary.LittleEndian, utf16.Encode(marked)),
		"UTF-16BE":          encoded(binary.BigEndian, utf16.Encode(marked)),
		"UTF-16LE, no mark": encoded(binary.LittleEndian, utf16.Encode(marked[1:])),
		"UTF-16BE, no mark": encoded(binary.BigEndian, utf16.Encode(marked[1:])),
		"UTF-32LE":          encoded(binary.LittleEndian, marked),
		"UTF-32BE":          encoded(binary.BigEndian, marked),
	} {
		for _, r := range []io.Reader{strings.NewReader(data), iotest.OneByteReader(strings.NewReader(data))} {
			lines, err := Open(source.New(r, nil))
			if err != nil {
				t.Fatal(name, err)
			}
			if got, end := listLines(lines); !slices.Equal(got, []string{"1:a,é€", "4:1,2", "5:3…"}) || !errors.Is(end, io.EOF) {
				t.Errorf("%s: got %q and %v", name, got, end)
			}
		}
	}
}

func TestWhatIsNoTextIsRefused(t *testing.T) {
	for content, want := range map[string]string{"": "empty", "1,2\n\x00\x01": "not text", "abc\x10": "not text"} {
		if _, err := Open(source.New(strings.NewReader(content), nil)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func TestALineMayOutgrowTheBufferButNotTheLimit(t *testing.T) {
	long := strings.Repeat("0123456789", source.MaxPeek/4)
	got, end := listLines(NewLines(source.New(strings.NewReader(long+"\n"+long+"0\n"), nil), len(long)))
	if !slices.Equal(got, []string{"1:" + long}) || !errors.Is(end, ErrLongLine) || RecordFault(end) != nil || !strings.HasPrefix(end.Error(), "line 2: ") {
		t.Errorf("got %d lines and %v", len(got), end)
	}
}

func TestPeekConsumesNothing(t *testing.T) {
	lines := NewLines(source.New(iotest.OneByteReader(strings.NewReader("first\nsecond\n")), nil), DefaultMaxLine)
	second, _ := lines.Peek(1)
	_, beyond := lines.Peek(2)
	if got, _ := listLines(lines); string(second.Text) != "second" || !errors.Is(beyond, io.EOF) || !slices.Equal(got, []string{"1:first", "2:second"}) {
		t.Errorf("peeked %q and %v, then read %q", second.Text, beyond, got)
	}
}

func TestAFailingReaderGivesNoPartOfALine(t *testing.T) {
	broken := errors.New("device gone")
	src := source.New(io.MultiReader(strings.NewReader("1,2\n3,4"), iotest.ErrReader(broken)), nil)
	if got, end := listLines(NewLines(src, DefaultMaxLine)); !slices.Equal(got, []string{"1:1,2"}) || !errors.Is(end, broken) {
		t.Errorf("got %q and %v", got, end)
	}
}

func TestOnlyAWholeLineIsReady(t *testing.T) {
	for content, want := range map[string]bool{"1,2\n": true, "1,2": false, "\n\r\n1,2": false} {
		if got := linesOf(content).Ready(0); got != want {
			t.Errorf("%q: ready is %v", content, got)
		}
	}
}
