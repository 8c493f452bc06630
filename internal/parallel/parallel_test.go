package parallel

import (
	"sync/atomic"
	"testing"
)

func TestEveryTaskRunsOnce(t *testing.T) {
	defer SetThreads(0)
	for _, threads := range []int{1, 2, 7} {
		SetThreads(threads)
		seen := make([]atomic.Int32, 1000)
		Ranges(len(seen), 7, func(from, to int) {
			for i := from; i < to; i++ {
				seen[i].Add(1)
			}
		})
		for i := range seen {
			if n := seen[i].Load(); n != 1 {
				t.Fatalf("%d threads: item %d ran %d times", threads, i, n)
			}
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer SetThreads(0)
	SetThreads(4)
	defer func() {
		if p := recover(); p != "task 5" {
			t.Errorf("recovered %v", p)
		}
	}()
	For(9, func(task int) {
		if task == 5 {
			panic("task 5")
		}
	})
}
