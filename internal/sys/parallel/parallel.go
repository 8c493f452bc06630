// Package parallel runs numbered tasks on several threads.
//
// Callers cut their work into tasks by its shape alone and let no two tasks
// write one place, so the number of threads never changes a result.
package parallel

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

var limit atomic.Int64

// SetThreads sets the number of threads that compute. Zero means GOMAXPROCS.
func SetThreads(n int) { limit.Store(int64(n)) }

// Threads returns the number of threads that compute.
func Threads() int {
	if n := limit.Load(); n > 0 {
		return int(n)
	}
	return runtime.GOMAXPROCS(0)
}

// A Job is work in numbered tasks. Tasks that run at one time get different
// worker numbers, by which they can own scratch memory.
type Job interface {
	Do(worker, task int)
}

// A Team runs one Job at a time and allocates nothing after its first. The
// zero value is ready.
type Team struct {
	job          Job
	tasks        int64
	next, joined atomic.Int64
	done         sync.WaitGroup
	help         func()
	panicked     atomic.Pointer[any]
}

// Run does tasks 0 to tasks−1 on at most the given number of workers, the
// caller among them. A panic in a task is raised again in the caller; so is a
// fault on mapped memory.
func (t *Team) Run(workers, tasks int, job Job) {
	workers = min(workers, tasks)
	if workers <= 1 {
		for task := range tasks {
			job.Do(0, task)
		}
		return
	}
	if t.help == nil {
		t.help = t.work
	}
	t.job, t.tasks = job, int64(tasks)
	t.next.Store(0)
	t.joined.Store(0)
	t.done.Add(workers)
	for range workers - 1 {
		go t.help()
	}
	t.work()
	t.done.Wait()
	if p := t.panicked.Swap(nil); p != nil {
		panic(*p)
	}
}

func (t *Team) work() {
	defer t.done.Done()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			cause := p
			t.panicked.Store(&cause)
		}
	}()
	worker := int(t.joined.Add(1) - 1)
	for task := t.next.Add(1) - 1; task < t.tasks; task = t.next.Add(1) - 1 {
		t.job.Do(worker, int(task))
	}
}

type funcJob func(task int)

func (f funcJob) Do(_, task int) { f(task) }

// For calls do(0) to do(tasks−1) on all threads.
func For(tasks int, do func(task int)) {
	new(Team).Run(Threads(), tasks, funcJob(do))
}

// Ranges calls do on consecutive pieces of [0, n), each of the given size but
// the last, on all threads.
func Ranges(n, size int, do func(from, to int)) {
	For((n+size-1)/size, func(task int) { do(task*size, min(n, (task+1)*size)) })
}
