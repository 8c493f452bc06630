package complete

import (
	"math"
	"slices"
)

// A Score tells how well a solution predicts other entries.
type Score struct {
	// RMSE is that of the predictions. Under Logistic it is that of the probabilities, against 0 and 1.
	RMSE float64
	// Loss is the mean of the model's loss.
	Loss float64
	// Accuracy is the share of the labels whose sign is right, under Logistic.
	Accuracy float64
	// Unseen counts the entries in a row or a column that the solution has not. They are predicted as the offset.
	Unseen int
}

// Score compares the solution with a table, whose ids it matches to its own.
func (s *Solution) Score(t *Table) (score Score, err error) {
	if err := s.model.Check(t); err != nil {
		return score, err
	}
	targets := slices.Clone(t.Values)
	s.model.toTargets(targets)
	var z []float64
	z, score.Unseen = s.entriesAt(t)
	var squaredError, correct float64
	for e, target := range targets {
		prediction := s.Offset + z[e]
		residual := prediction - target
		if s.model.Loss == Logistic {
			residual = 1 / (1 + math.Exp(target*prediction)) // the probability of the other label
			if (prediction > 0) == (target > 0) {
				correct++
			}
		}
		squaredError += residual * residual
	}
	n := float64(len(targets))
	score.RMSE = math.Sqrt(squaredError / n)
	score.Accuracy = correct / n
	loss, penalty := s.model.dataTerm(targets, s.Offset)
	if loss != nil {
		score.Loss = loss.Eval(make([]float64, len(z)), z) / n
	} else {
		score.Loss = penalty.Value(z) / n
	}
	return score, nil
}

// entriesAt returns U·diag(S)·Vᵀ at the entries of a table. Those in an unknown row or column are 0, and are counted.
func (s *Solution) entriesAt(t *Table) (z []float64, unseen int) {
	rows := matchIDs(t.RowIDs, s.rowIDs)
	cols := matchIDs(t.ColIDs, s.colIDs)
	z = make([]float64, len(t.Values))
	for e := range z {
		i, j := rows[t.Row[e]], cols[t.Col[e]]
		if i < 0 || j < 0 {
			unseen++
			continue
		}
		u, v := s.U.Row(i), s.V.Row(j)
		for k, sigma := range s.S {
			z[e] += u[k] * sigma * v[k]
		}
	}
	return z, unseen
}

// matchIDs returns the place of each id among the known ones, or −1.
func matchIDs(ids, known []string) []int {
	places := make(map[string]int, len(known))
	for i, id := range known {
		places[id] = i + 1
	}
	matched := make([]int, len(ids))
	for i, id := range ids {
		matched[i] = places[id] - 1
	}
	return matched
}
