// Package text is the one reader of every text format. It takes files as people
// and programs save them: in UTF-8, UTF-16, UTF-32 or a Western code page, with any
// line ending, and with numbers spelled in several ways.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// DefaultMaxLine is a limit on a line, in bytes, that holds ten million numbers.
const DefaultMaxLine = 256 << 20

// ErrLongLine is wrapped by the error for a line above the limit.
var ErrLongLine = errors.New("the line is too long")

// An Error is a fault in one line.
type Error struct {
	Line  int // from 1
	Err   error
	Fatal bool // reading cannot go on with the next line
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// A Line is a line that is not blank, in UTF-8 and without its ending.
type Line struct {
	Text   []byte
	Number int  // from 1
	Open   bool // the input ended before the line did
	gap    gap
}

// Errorf returns an [*Error] for the line.
func (l Line) Errorf(format string, args ...any) error {
	return &Error{l.Number, fmt.Errorf(format, args...), false}
}

// Fatal returns an [*Error] for the line, after which reading cannot go on.
func (l Line) Fatal(err error) error { return &Error{l.Number, err, true} }

// RecordFault returns err if it spoils only the record in its line, or else nil.
func RecordFault(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok && !e.Fatal {
		return e
	}
	return nil
}

// Lines reads the lines of a text.
type Lines struct {
	src     *source.Reader
	limit   int
	number  int
	afterCR bool
	joined  []byte
	unended []byte // see Unended
	held    []Line // read ahead
	err     error  // met while reading ahead
	gap     gap    // since the last line

	nested    *nestedReader // if it is not nil the lines come from it, and not from src
	joinCells bool          // a quoted vector that runs over several lines makes one
}

// sniff returns the encoding of a text that starts so, which is nil for UTF-8
// and code pages, and whether it is text at all.
func sniff(start []byte) (encoding.Encoding, bool) {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	ascii := func(i int) bool {
		return len(start) >= 4 && start[i] >= '\t' && start[i+2] >= '\t' && start[1-i]|start[3-i] == 0
	}
	var e encoding.Encoding
	switch {
	case has("\xff\xfe\x00\x00") || has("\x00\x00\xfe\xff"):
		e = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe") || has("\xfe\xff") || ascii(0):
		e = xunicode.UTF16(xunicode.LittleEndian, xunicode.UseBOM)
	case ascii(1):
		e = xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM)
	}
	if e != nil {
		start, _ = e.NewDecoder().Bytes(start) // what cannot be decoded is replaced
	}
	return e, !bytes.ContainsFunc(start, func(r rune) bool { return r < '\t' || r > '\r' && r < ' ' && r != 0x1a })
}

// NewLines returns a reader of src, or nil if that does not start as text.
func NewLines(src *source.Reader, limit int) *Lines {
	const sample = 512
	_, _ = src.Peek(4)                                // an error shows at the first line
	start, _ := src.Peek(min(sample, src.Buffered())) // they are buffered
	e, isText := sniff(start)
	if !isText {
		return nil
	}
	if e != nil {
		src = source.New(e.NewDecoder().Reader(src), nil)
	}
	return &Lines{src: src, limit: limit}
}

// Open returns the lines of a source that has been decompressed, or an error if it is not text.
func Open(src *source.Reader) (*Lines, error) {
	if _, err := src.Peek(1); errors.Is(err, io.EOF) {
		return nil, errors.New("it is empty")
	} else if err != nil {
		return nil, err
	}
	if lines := NewLines(src, DefaultMaxLine); lines != nil {
		return lines, nil
	}
	start, _ := src.Peek(min(16, src.Buffered())) // they are buffered
	return nil, fmt.Errorf("it is not text: it starts with %q", start)
}

// Next returns the next line, which lasts until the next call, or [io.EOF].
func (l *Lines) Next() (line Line, err error) {
	if len(l.held) > 0 {
		line = l.held[0]
		l.held = l.held[1:]
	} else {
		line, err = l.read()
	}
	if line.Open {
		l.unended = line.Text
	}
	return line, err
}

// Unended returns the text of a last line that has no ending, once Next has given it, or else nil.
func (l *Lines) Unended() []byte { return l.unended }

// Peek returns the line that comes after i others, without consuming any.
func (l *Lines) Peek(i int) (Line, error) {
	for len(l.held) <= i {
		line, err := l.read()
		if err != nil {
			return line, err
		}
		if err := reserveLine(len(line.Text)); err != nil {
			l.err = line.Fatal(err)
			return line, l.err
		}
		line.Text = bytes.Clone(line.Text)
		l.held = append(l.held, line)
	}
	return l.held[i], nil
}

// Ready reports whether Peek(i) can return without waiting for a producer.
func (l *Lines) Ready(i int) bool {
	if l.nested != nil {
		return i < len(l.held) || l.nested.advance(false)
	}
	waiting, _ := l.src.Peek(l.src.Buffered()) // they are buffered
	return i < len(l.held) || l.err != nil || lineEnd(bytes.TrimLeft(waiting, " \t\r\n")) >= 0 || l.src.Ready() > int64(len(waiting))
}

func lineEnd(data []byte) int {
	end := bytes.IndexByte(data, '\n')
	if end >= 0 {
		data = data[:end]
	}
	if cr := bytes.IndexByte(data, '\r'); cr >= 0 {
		return cr
	}
	return end
}

func (l *Lines) read() (Line, error) {
	if l.nested != nil {
		return l.nested.next()
	}
	line, err := l.readLine()
	if err == nil && l.joinCells && opensCell(line.Text) {
		return l.joinCell(line)
	}
	return line, err
}

func (l *Lines) readLine() (Line, error) {
	for l.err == nil {
		l.number++
		text, err := l.raw()
		l.err = err
		if err != nil && !errors.Is(err, io.EOF) {
			break
		}
		text = bytes.TrimSuffix(bytes.TrimPrefix(text, []byte("\ufeff")), []byte("\x1a")) // as files end under DOS
		if !utf8.Valid(text) {
			text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // every byte has a meaning
		}
		if len(trim(text)) > 0 {
			line := Line{Text: text, Number: l.number, Open: err != nil, gap: l.gap}
			l.gap = gap{}
			return line, nil
		}
		if err == nil {
			l.gap.add(text)
		}
	}
	return Line{Number: l.number, gap: l.gap}, l.err
}

// raw returns the bytes up to a line feed, a carriage return, both, or an error.
func (l *Lines) raw() ([]byte, error) {
	for l.joined = l.joined[:0]; ; {
		if _, err := l.src.Peek(1); err != nil {
			return l.joined, err
		}
		data, _ := l.src.Peek(l.src.Buffered()) // they are buffered
		if l.afterCR && data[0] == '\n' {
			l.afterCR = false
			_, _ = l.src.Discard(1)
			continue
		}
		end, used := lineEnd(data), len(data)
		l.afterCR = end >= 0 && data[end] == '\r'
		if end >= 0 {
			data, used = data[:end], end+1
		}
		_, _ = l.src.Discard(used)
		if len(l.joined)+len(data) > l.limit {
			return nil, Line{Number: l.number}.Fatal(fmt.Errorf("%w: over %v", ErrLongLine, memory.Size(l.limit)))
		}
		if end >= 0 && len(l.joined) == 0 {
			return data, nil
		}
		if size := len(l.joined) + len(data); size > cap(l.joined) {
			if err := reserveLine(2 * size); err != nil { // append takes no more
				return nil, Line{Number: l.number}.Fatal(err)
			}
		}
		l.joined = append(l.joined, data...)
		if end >= 0 {
			return l.joined, nil
		}
	}
}

// trim removes spaces of every kind, the invisible ones too.
func trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0] > ' ' && text[0] < utf8.RuneSelf && text[n-1] > ' ' && text[n-1] < utf8.RuneSelf {
		return text
	}
	return bytes.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}
