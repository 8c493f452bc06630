package cgm

import (
	"math"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
)

func TestTraceSearch(t *testing.T) {
	solved := func(size, objective float64) (driver.Status, method.Iterate) {
		return driver.Solved, method.Iterate{Size: size, Residuals: model.Residuals{Objective: objective}}
	}
	for name, c := range map[string]struct {
		at     func(radius float64) (driver.Status, method.Iterate)
		want   driver.Status
		radius float64
	}{
		"binding up to 500": {func(r float64) (driver.Status, method.Iterate) { return solved(min(r, 500), -min(r, 500)) }, driver.Solved, 1000},
		"flat":              {func(r float64) (driver.Status, method.Iterate) { return solved(r, 7) }, driver.Solved, 10},
		"linear":            {func(r float64) (driver.Status, method.Iterate) { return solved(r, -r) }, driver.Unbounded, 1e9},
		"never attained":    {func(r float64) (driver.Status, method.Iterate) { return solved(r, math.Pow(r, -0.1)) }, driver.Stalled, 1e9},
		"infeasible":        {func(float64) (driver.Status, method.Iterate) { return driver.Infeasible, method.Iterate{Size: 2} }, driver.Infeasible, 1e4},
		"stalled inside": {func(r float64) (driver.Status, method.Iterate) {
			return driver.Stalled, method.Iterate{Size: min(r, 5)}
		}, driver.Stalled, 10},
		"out of time": {func(r float64) (driver.Status, method.Iterate) { return driver.TimeLimit, method.Iterate{Size: r} }, driver.TimeLimit, 1},
	} {
		var search traceSearch
		for radius := 1.0; ; radius *= radiusGrowth {
			status, last := c.at(radius)
			if got := search.review(status, last, radius, 1e-6); got != driver.Running {
				if got != c.want || radius != c.radius {
					t.Errorf("%s: %s at the radius %g, want %s at %g", name, got, radius, c.want, c.radius)
				}
				break
			}
		}
	}
}
