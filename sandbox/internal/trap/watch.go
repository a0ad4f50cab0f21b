package trap

// A Watcher sees every system call of one thread, trapped or not, until that ends or execs. That is slow, and is for
// the rare process whose view of a file or whose exit status has to be changed.
type Watcher interface {
	// Entering must not wait. The call fails with err, unmade. Otherwise after, if not nil, runs when the call has returned.
	// It may take long, while the thread stands still, and what it returns is the call's result.
	Entering(c *Call) (after func(c *Call, result int64) int64, err error)
	// Exiting may take long too. It returns the status with which the process is to exit.
	Exiting(c *Call, status int) int
	// Ended comes last.
	Ended()
}

// A Watchable is a Caller whose engine can do that.
type Watchable interface {
	// Watch begins with the thread's next call.
	Watch(Watcher) error
}
