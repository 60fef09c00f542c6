package kind

// Job is a running task's link to the runner. Nothing that it offers may change the task's result.
// The methods of a nil Job do nothing, which suits tests and benchmarks.
type Job struct{ Host Host }

// Host is the runner's side of a Job.
type Host interface {
	Progress(fraction float64)
	Checkpoint(state func() []byte) error
	Save(state []byte) error
	Resume() []byte
	Borrow(cores int) int
	Return(cores int)
}

// Progress says how much of the task is done, from 0 to 1. It is cheap.
func (j *Job) Progress(fraction float64) {
	if j != nil {
		j.Host.Progress(fraction)
	}
}

// Checkpoint offers the task's state for saving. Call it wherever the task could resume, such as after each
// iteration: state is called only about once a minute. The task should return any error as it is.
func (j *Job) Checkpoint(state func() []byte) error {
	if j == nil {
		return nil
	}
	return j.Host.Checkpoint(state)
}

// Save is a Checkpoint that is taken now, for a later task with the same StateKey to go on from.
func (j *Job) Save(state []byte) error {
	if j == nil {
		return nil
	}
	return j.Host.Save(state)
}

// Resume returns the last state that a task with this key saved, checked to be whole, or nil.
func (j *Job) Resume() []byte {
	if j == nil {
		return nil
	}
	return j.Host.Resume()
}

// Borrow takes up to so many idle cores, beside the task's own, and returns how many it got. It is cheap and never
// waits. Cores fall idle as other tasks end, and a borrowed core can start no other task, so Return them and ask
// again every so often, say for each pass over the data.
func (j *Job) Borrow(cores int) int {
	if j == nil || cores <= 0 {
		return 0
	}
	return j.Host.Borrow(cores)
}

// Return gives back borrowed cores.
func (j *Job) Return(cores int) {
	if j != nil && cores > 0 {
		j.Host.Return(cores)
	}
}
