// Package grid is the arrays that the stages of a brick work on: four axes, visited
// line by line, with stencils over the values that came before.
package grid

// A Shape is the lengths of four axes. The last is contiguous, and a run along it is a line.
type Shape [4]int

// Size returns the number of values.
func (s Shape) Size() int { return s.Lines() * s[3] }

// Lines returns the number of lines.
func (s Shape) Lines() int { return s[0] * s[1] * s[2] }

// Around returns the products of the lengths before and after an axis.
func (s Shape) Around(axis int) (outer, inner int) {
	outer, inner = 1, 1
	for _, n := range s[:axis] {
		outer *= n
	}
	for _, n := range s[axis+1:] {
		inner *= n
	}
	return outer, inner
}

// A Position is the indices of a line on the first three axes.
type Position [3]int

// Position returns that of a line.
func (s Shape) Position(line int) Position {
	return Position{line / (s[1] * s[2]), line / s[2] % s[1], line % s[2]}
}

// Next returns the position of the line after p.
func (s Shape) Next(p Position) Position {
	switch {
	case p[2]+1 < s[2]:
		return Position{p[0], p[1], p[2] + 1}
	case p[1]+1 < s[1]:
		return Position{p[0], p[1] + 1, 0}
	}
	return Position{p[0] + 1, 0, 0}
}

// A Tap is the displacement of a neighbour.
type Tap [4]int

// Reach is the farthest that a tap goes on the first three axes, and Margin on the last.
const (
	Reach  = 2
	Margin = 4
)

// LineStep returns how many lines from p a tap lands. An index beyond an edge stands
// for the edge.
func (s *Shape) LineStep(p *Position, t *Tap) int {
	return (move(p[0], t[0], s[0])*s[1]+move(p[1], t[1], s[1]))*s[2] + move(p[2], t[2], s[2])
}

func move(from, by, n int) int {
	return min(max(by, -from), n-1-from)
}

// Neighbourhoods is the number of values that Neighbourhood takes.
const Neighbourhoods = (Reach + 1) * (Reach + 1) * (Reach + 1) * (Reach + 1) * (Reach + 1) * (Reach + 1)

// Neighbourhood numbers the distances from a line to the edges. Lines with the same
// number have the same LineStep for every tap.
func (s Shape) Neighbourhood(p Position) int {
	const kinds = (Reach + 1) * (Reach + 1)
	return (edges(p[0], s[0])*kinds+edges(p[1], s[1]))*kinds + edges(p[2], s[2])
}

func edges(i, n int) int {
	return min(i, Reach)*(Reach+1) + min(n-1-i, Reach)
}

// Stride returns the distance between the lines of a padded array, in which each has
// a Margin at both ends.
func (s Shape) Stride() int { return s[3] + 2*Margin }

// Start returns the index in a padded array of a line's first value.
func (s Shape) Start(line int) int { return line*s.Stride() + Margin }

// Pad fills the margins of the line of a length at start with its end values.
func Pad[T any](padded []T, start, length int) {
	left, right := (*[Margin]T)(padded[start-Margin:]), (*[Margin]T)(padded[start+length:])
	first, last := padded[start], padded[start+length-1]
	*left, *right = [Margin]T{first, first, first, first}, [Margin]T{last, last, last, last}
}

// Spread returns the i-th of a sequence of indices below n that covers them evenly
// and keeps to no period of the data.
func Spread(i, n int) int {
	const golden = 0x9E3779B9 // 2³² over the golden ratio
	return int(uint64(uint32(i+1)*golden) * uint64(n) >> 32)
}
