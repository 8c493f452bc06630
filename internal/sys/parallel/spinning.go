package parallel

import (
	"sync/atomic"
	"time"
)

// MaxSpinningTasks is the most tasks that [ForSpinning] takes.
const MaxSpinningTasks = 64

// spinLimit is how long a thread spins for work, or for the end of it, before it sleeps.
// Longer saves more wake-ups, and wastes more of an idle core.
const spinLimit = 300 * time.Microsecond

// spinsPerClockRead trades the cost of reading the clock against overshooting spinLimit.
const spinsPerClockRead = 1024

// A spinningJob is one call of ForSpinning.
type spinningJob struct {
	do       func(task int)
	tasks    int
	claimed  atomic.Uint64 // a bit for each task
	done     atomic.Int32
	panicked atomic.Pointer[any]
}

var (
	posted  atomic.Pointer[spinningJob]
	helpers [MaxSpinningTasks]atomic.Bool // which are awake
)

// ForSpinning is [For] for work of microseconds that comes again and again, as a solver's does.
// Waking a thread takes longer than that, so the helpers stay awake between calls. Each starts
// at the same task every time, and so finds its data in its own cache.
func ForSpinning(tasks int, do func(task int)) {
	workers := min(Threads(), tasks)
	if workers <= 1 {
		for task := range tasks {
			do(task)
		}
		return
	}
	job := &spinningJob{do: do, tasks: tasks}
	posted.Store(job)
	for worker := 1; worker < workers; worker++ {
		if helpers[worker].Load() {
			continue
		}
		running := helpers[worker].Swap(true)
		if !running {
			go help(worker)
		}
	}
	job.work(0)
	for !spinUntil(func() bool { return int(job.done.Load()) == tasks }) {
		time.Sleep(time.Microsecond) // a helper may be waiting for this core
	}
	posted.CompareAndSwap(job, nil)
	if p := job.panicked.Load(); p != nil {
		panic(*p)
	}
}

// spinUntil spins until a condition holds, and reports whether that was within spinLimit.
func spinUntil(holds func() bool) bool {
	var since time.Time
	for spins := 1; !holds(); spins++ {
		switch {
		case spins%spinsPerClockRead != 0:
		case since.IsZero():
			since = time.Now()
		case time.Since(since) > spinLimit:
			return false
		}
	}
	return true
}

func help(worker int) {
	defer helpers[worker].Store(false)
	var job, last *spinningJob
	for spinUntil(func() bool { job = posted.Load(); return job != nil && job != last }) {
		last = job
		if worker < min(Threads(), job.tasks) {
			job.work(worker)
		}
	}
}

// work does a worker's own share of the tasks, and then those of the others from their far end.
func (j *spinningJob) work(worker int) {
	workers := min(Threads(), j.tasks)
	from, to := worker*j.tasks/workers, (worker+1)*j.tasks/workers
	for task := from; task < to; task++ {
		j.try(task)
	}
	for task := j.tasks - 1; task >= 0; task-- {
		j.try(task)
	}
}

func (j *spinningJob) try(task int) {
	if bit := uint64(1) << task; j.claimed.Load()&bit != 0 || j.claimed.Or(bit)&bit != 0 {
		return
	}
	defer func() {
		if p := recover(); p != nil {
			j.panicked.Store(new(p))
		}
		j.done.Add(1)
	}()
	j.do(task)
}
