package graph

import "slices"

// metis reads the header "nodes edges [flags [weights]]", and a line for each node, which
// is blank if it has no neighbours. The three digits of the flags say that a line starts
// with the node's size, that its weights follow, and that each neighbour has a weight.
func (t *numbers) metis() (*Graph, error) {
	head := append(slices.Clone(t.row(0)), 0, 0, 0)
	flags := int(head[2])
	if n := len(head) - 3; n < 2 || n > 4 || !isWhole(head[0], 1, 1<<53) || !isWhole(head[1], 0, 1<<53) || !isWhole(head[3], 0, 1<<20) ||
		!slices.Contains([]float64{0, 1, 10, 11, 100, 101, 110, 111}, head[2]) {
		return nil, t.line(0).Errorf("a METIS file starts with its numbers of nodes and of edges, and perhaps a code such as 001")
	}
	if err := affordNodes(head[0]); err != nil {
		return nil, t.line(0).Errorf("%w", err)
	}
	g := &Graph{Nodes: int(head[0]), First: 1, Format: METIS}
	skip := flags/100 + flags/10%10*max(1, int(head[3])) // the size and weights of a node
	per := 1 + flags%10                                  // the numbers for each neighbour
	rows := len(t.ends) - 1
	lineOf := make([]int32, g.Nodes)
	for i, node := 1, -1; i <= rows; i++ {
		node++
		if rows < g.Nodes { // otherwise blank lines are only spacing
			node += int(t.blanks[i])
		}
		row := t.row(i)
		if node >= g.Nodes {
			return nil, t.line(i).Errorf("the METIS header says %d nodes, and this line is for one more", g.Nodes)
		} else if len(row) < skip || (len(row)-skip)%per != 0 {
			return nil, t.line(i).Errorf("%d numbers do not fit the METIS code %03d", len(row), flags)
		}
		lineOf[node] = int32(i)
		for edge := range slices.Chunk(row[skip:], per) {
			if !isWhole(edge[0], 1, head[0]) || int(edge[0]) == node+1 {
				return nil, t.line(i).Errorf("in METIS a neighbour of node %d is another node from 1 to %d, not %.15g", node+1, g.Nodes, edge[0])
			}
			weight := 1.0
			if per == 2 {
				weight = edge[1]
			}
			g.add(node, int(edge[0])-1, weight)
		}
	}
	from, to := g.asymmetry()
	if from >= 0 && (lineOf[to] > 0 || float64(len(g.From)) == 2*head[1]) {
		return nil, t.line(int(lineOf[from])).Errorf("node %d has the neighbour %d, whose line does not say the same; METIS lists an edge at both ends", from+1, to+1)
	} else if from >= 0 || float64(len(g.From)) != 2*head[1] {
		return nil, t.line(0).Errorf("the METIS header says %.0f edges, each listed twice, and %d neighbours follow: %w", head[1], len(g.From), ErrHeader)
	}
	g.keepOneDirection()
	return g, nil
}
