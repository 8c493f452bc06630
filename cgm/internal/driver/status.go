package driver

// A Status tells how a solve ended. Package cgm explains each.
type Status string

// The statuses.
const (
	Running        Status = "" // it has not ended
	Solved         Status = "solved"
	IterateSolved  Status = "iterate_solved"
	IterationLimit Status = "iteration_limit"
	TimeLimit      Status = "time_limit"
	Stalled        Status = "stalled"
	Infeasible     Status = "infeasible"
	Unbounded      Status = "unbounded"
	Interrupted    Status = "interrupted"
)
