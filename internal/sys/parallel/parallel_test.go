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

func TestForSpinning(t *testing.T) {
	defer SetThreads(0)
	for _, threads := range []int{1, 2, 5} {
		SetThreads(threads)
		For(3, func(int) { // callers may overlap
			for tasks := range MaxSpinningTasks + 1 {
				counts := make([]int, tasks)
				ForSpinning(tasks, func(task int) { counts[task]++ })
				for task, count := range counts {
					if count != 1 {
						t.Errorf("task %d of %d ran %d times", task, tasks, count)
					}
				}
			}
		})
	}
	defer func() {
		if recover() != "lost" {
			t.Error("the panic did not reach the caller")
		}
	}()
	ForSpinning(8, func(int) { panic("lost") })
}
