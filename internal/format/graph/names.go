package graph

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/triples"
)

// Numbers are names where they leave nearly all nodes of a large graph without an edge.
// Lower limits save memory, but take from more graphs the rule that a node's number is its place.
const (
	leastNameNumber = 1 << 20
	mostNodesByEdge = 32
)

func areNames(highest float64, edges int) bool {
	return highest >= leastNameNumber && highest > mostNodesByEdge*float64(edges)
}

// node returns the number that stands for a node: its own, as long as all are plain numbers.
func (t *numbers) node(id []byte) float64 {
	const exactDigits = 15
	if t.names != nil {
		return float64(t.names.Of(id))
	}
	n, plain := 0, len(id) <= exactDigits && (len(id) == 1 || id[0] != '0')
	for _, c := range id {
		n = 10*n + int(c-'0')
		plain = plain && c-'0' <= 9
	}
	if plain {
		return float64(n)
	}
	t.startNames()
	return float64(t.names.Of(id))
}

// startNames makes names of the nodes so far, those of an unfinished row too.
func (t *numbers) startNames() {
	t.names = triples.Numbering{}
	start := 0
	for _, end := range append(slices.Clip(t.ends), int32(len(t.values))) {
		for at := start; at < min(start+2, int(end)); at++ {
			t.values[at] = float64(t.names.Of(strconv.AppendFloat(nil, t.values[at], 'f', -1, 64)))
		}
		start = int(end)
	}
}

// addEdge takes a record of a table.
func (t *numbers) addEdge(from, to []byte, weight float64) error {
	for _, id := range [][]byte{from, to} {
		node := t.node(id)
		t.values = append(t.values, node)
	}
	t.values = append(t.values, weight)
	return t.endRow(len(t.ends) + 1)
}

// nameNodes gives a graph whose nodes are numbered as they came their names, in order.
// Names that are all small whole numbers, such as 1.0, count as those numbers.
func (g *Graph) nameNodes(names triples.Numbering) error {
	if err := names.CheckMissing(); err != nil {
		return err
	}
	ids := names.Order(g.From, g.To)
	values := make([]float64, len(ids))
	numeric, plain := true, true
	for i := 0; i < len(ids) && numeric; i++ {
		var err error
		values[i], err = strconv.ParseFloat(ids[i], 64)
		numeric = err == nil && !math.IsNaN(values[i]-values[i])
		plain = plain && numeric && values[i] >= 0 && strconv.FormatFloat(values[i], 'f', 0, 64) == ids[i]
	}
	if at := slices.IndexFunc(values, func(x float64) bool { return x != math.Trunc(x) }); numeric && at >= 0 {
		return fmt.Errorf("node %s is not a whole number: %w", ids[at], triples.ErrColumns)
	}
	if !plain || areNames(slices.Max(values), len(g.From)) {
		g.Nodes, g.Names = len(ids), ids
		return nil
	}
	if err := affordNodes(slices.Max(values)); err != nil {
		return err
	}
	for e := range g.From {
		g.From[e], g.To[e] = int32(values[g.From[e]]), int32(values[g.To[e]])
	}
	g.numberNodes(slices.Min(values), slices.Max(values))
	return nil
}

// numberNodes counts the nodes from 0 if there is a node 0, and otherwise from 1.
func (g *Graph) numberNodes(least, highest float64) {
	g.Nodes = int(highest) + 1
	if least > 0 {
		g.Nodes--
		g.countFromOne()
	}
}
