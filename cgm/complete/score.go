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
	targets := s.model.targets(slices.Clone(t.Values))
	rows, cols := matchIDs(t.RowIDs, s.rowIDs), matchIDs(t.ColIDs, s.colIDs)
	z, n := make([]float64, len(targets)), float64(len(targets))
	for e, target := range targets {
		if i, j := rows[t.Row[e]], cols[t.Col[e]]; i < 0 || j < 0 {
			score.Unseen++
		} else {
			u, v := s.U.Row(i), s.V.Row(j)
			for k, sigma := range s.S {
				z[e] += u[k] * sigma * v[k]
			}
		}
		miss := s.Offset + z[e] - target
		if s.model.Loss == Logistic {
			if miss = 1 / (1 + math.Exp(target*(s.Offset+z[e]))); (s.Offset+z[e] > 0) == (target > 0) {
				score.Accuracy++
			}
		}
		score.RMSE += miss * miss
	}
	score.RMSE, score.Accuracy = math.Sqrt(score.RMSE/n), score.Accuracy/n
	if loss, penalty := s.model.terms(targets, s.Offset); loss != nil {
		score.Loss = loss.Eval(make([]float64, len(z)), z) / n
	} else {
		score.Loss = penalty.Value(z) / n
	}
	return score, nil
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
