package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// ellipsis is what NumPy prints for the middle of a large array.
const ellipsis = "..."

var (
	errEllipsis = errors.New(`"..." stands for numbers that were not printed; write the array with numpy.save or numpy.savetxt`)
	errBrackets = errors.New("the brackets do not match")

	printedCall = regexp.MustCompile(`^(array|tensor|matrix)\(`)
	nestedStart = regexp.MustCompile(`^(\[\s*($|[\[({"'\-+.\d]|(?i:nan|null|none|inf|true|false|np\.))|\{\s*($|["']))`)
	// afterArray matches what Python prints after an array's last bracket.
	afterArray = regexp.MustCompile(`^(\)|(dtype|shape|device|grad_fn|requires_grad)=.*)`)
)

// A nestedReader turns rows in brackets into lines of CSV, wherever their lines
// break. It reads JSON, what Python prints, and OpenFOAM's lists. encoding/json
// takes only the first, and that without the NaN which Python writes.
type nestedReader struct {
	in, out *Lines
	line    Line
	rest    []byte // of the line

	depth    int
	rowDepth int  // of the brackets around the rows: 0 or 1, and −1 until known
	oneList  bool // each item of the first list is a row, and nothing after it is read
	tokens   []token
	start    int // the line in which the tokens began
	objects  objectTable
	rows     []Line // complete, and not yet taken
}

// A token is a bracket, a string, or a bare word or number.
type token struct {
	kind byte // '[', ']', '{', '}', '"' or 0
	text []byte
}

// isNested reports whether a first line opens rows that are all in brackets.
func isNested(line []byte) bool {
	line = trim(line)
	if call := printedCall.Find(line); call != nil {
		return nestedStart.Match(line[len(call):])
	}
	if !nestedStart.Match(line) {
		return false
	}
	end := closing(line)
	return end < 0 || line[0] == '{' || len(bytes.Trim(line[end+1:], ", ")) == 0
}

// Unnested returns the rows of a text in brackets, such as JSON, as lines of CSV, or nil for any
// other text. If the rows are objects, the first line names the columns.
func Unnested(lines *Lines) (rows *Lines, hasHeader bool) {
	if first, err := lines.Peek(0); err != nil || !isNested(first.Text) {
		return nil, false
	}
	n := newNestedReader(lines)
	_, _ = n.out.Peek(0) // an error shows again when the rows are read
	return n.out, n.objects.count > 0
}

// newNestedReader returns a reader whose rows are the lines of its field out.
func newNestedReader(in *Lines) *nestedReader {
	n := &nestedReader{in: in, rowDepth: -1}
	n.out = &Lines{limit: in.limit, nested: n}
	return n
}

func (n *nestedReader) next() (Line, error) {
	n.advance(true)
	if len(n.rows) == 0 {
		return Line{Number: n.line.Number}, n.out.err
	}
	row := n.rows[0]
	n.rows = n.rows[1:]
	return row, nil
}

// advance reads until a row is complete or reading has ended, and reports whether it
// got so far. Unless it may wait, it stops where the producer is behind.
func (n *nestedReader) advance(wait bool) bool {
	for len(n.rows) == 0 && n.out.err == nil {
		n.rest = bytes.TrimLeft(n.rest, " \t,:")
		switch {
		case len(n.rest) > 0:
			n.out.err = n.scan()
		case wait || n.in.Ready(0):
			n.out.err = n.nextLine()
		default:
			return false
		}
	}
	return true
}

func (n *nestedReader) nextLine() (err error) {
	n.line, err = n.in.Next()
	switch {
	case errors.Is(err, io.EOF) && n.depth > 0:
		return io.ErrUnexpectedEOF
	case errors.Is(err, io.EOF) && n.rowDepth == 0 && n.objects.isDocument():
		return Line{Number: n.start}.Fatal(errDocument)
	case err == nil && !isComment(n.line.Text):
		n.rest = trim(n.line.Text)
		if bytes.IndexByte(n.rest, '"') < 0 {
			n.rest = plainNumbers(n.rest)
		}
	}
	return err
}

// scan takes one token.
func (n *nestedReader) scan() error {
	if n.depth == 0 && n.rest[0] != '[' && n.rest[0] != '{' && !n.oneList {
		skipped := max(len(printedCall.Find(n.rest)), len(afterArray.Find(n.rest)))
		if skipped == 0 && n.line.Open {
			return io.ErrUnexpectedEOF
		} else if skipped == 0 {
			return n.line.Fatal(errors.New("there is text outside the brackets that hold the rows"))
		}
		n.rest = n.rest[skipped:]
		return nil
	}
	t, length := firstToken(n.rest)
	n.rest = n.rest[length:]
	if t.kind == 0 && len(n.rest) == 0 && n.line.Open {
		return io.ErrUnexpectedEOF
	}
	if t.kind == 0 && string(t.text) == ellipsis {
		return n.line.Fatal(errEllipsis)
	}
	return n.take(t)
}

// take adds a token to the row, and passes the row on if that completes it.
func (n *nestedReader) take(t token) error {
	opens, closes := t.kind == '[' || t.kind == '{', t.kind == ']' || t.kind == '}'
	if n.rowDepth < 0 && n.depth == 0 && t.kind == '{' || n.rowDepth < 0 && n.depth == 1 && !opens {
		n.rowDepth = 0
	} else if n.rowDepth < 0 && n.depth == 1 {
		n.rowDepth, n.tokens = 1, nil
	}
	if len(n.tokens) == 0 {
		n.start = n.line.Number
	}
	outer := n.depth
	if opens {
		n.depth++
	} else if closes {
		n.depth--
		outer--
	}
	switch {
	case n.depth < 0 || len(n.tokens) > n.in.limit/2:
		return n.line.Fatal(errBrackets)
	case outer < n.rowDepth && closes && n.oneList:
		return n.skipRest()
	case outer < n.rowDepth:
		return nil
	}
	t.text = bytes.Clone(t.text)
	n.tokens = append(n.tokens, t)
	if n.depth != n.rowDepth {
		return nil
	}
	tokens := n.tokens
	n.tokens = n.tokens[:0]
	if tokens[0].kind == '{' {
		return n.takeObject(tokens)
	}
	n.emit(appendValues(nil, tokens))
	return nil
}

// skipRest reads to the end of the input, and returns [io.EOF] or a failure to do so.
func (n *nestedReader) skipRest() (err error) {
	for err == nil {
		_, err = n.in.Next()
	}
	return err
}

func (n *nestedReader) takeObject(tokens []token) error {
	record, err := n.objects.record(tokens)
	if err != nil {
		return Line{Number: n.start}.Fatal(err)
	}
	if n.objects.count == 1 {
		n.emit(appendValues(nil, n.objects.keys))
	}
	n.emit(record)
	return nil
}

func (n *nestedReader) emit(record []byte) {
	if len(record) == 0 {
		record = []byte("[]")
	}
	n.rows = append(n.rows, Line{Text: record, Number: n.start})
}

// firstToken returns the token that text starts with, and its length.
func firstToken(text []byte) (token, int) {
	const longestComplex = 80
	switch c := text[0]; c {
	case '(':
		end := bytes.IndexByte(text[:min(len(text), longestComplex)], ')')
		if end > 0 && text[end-1] == 'j' && isComplex(text[:end+1]) {
			return token{text: text[:end+1]}, end + 1
		}
		return token{kind: '['}, 1
	case ')':
		return token{kind: ']'}, 1
	case '[', ']', '{', '}':
		return token{kind: c}, 1
	case '"', '\'':
		for i := 1; i < len(text); i++ {
			switch text[i] {
			case c:
				return token{'"', unescape(text[:i+1])}, i + 1
			case '\\':
				i++
			}
		}
	}
	end := bytes.IndexAny(text, " \t,:[](){}")
	if end < 0 {
		end = len(text)
	}
	return token{text: text[:end]}, end
}

// appendValues appends the strings and numbers among tokens as fields of CSV.
func appendValues(record []byte, tokens []token) []byte {
	start := len(record)
	for _, t := range tokens {
		switch t.kind {
		case '"':
			record = fmt.Appendf(record, `"%s",`, bytes.ReplaceAll(t.text, []byte(`"`), []byte(`""`)))
		case 0:
			record = append(append(record, t.text...), ',')
		}
	}
	return record[:max(start, len(record)-1)]
}
