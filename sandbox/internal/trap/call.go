// Package trap says what a trapped call is: its row in the table, its caller, and its answer.
// Engines and families meet here and nowhere else. It imports only policy and the leaves.
package trap

import (
	"errors"
	"fmt"
	"io"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
)

// A Caller is the engine's hold on a thread that waits for its answer.
type Caller interface {
	// Waiting returns nil while the thread waits. Until then its id is not someone else's.
	Waiting() error
	// Install gives it a copy of fd, and returns that one's number. With answer, that is the call's result.
	Install(fd int, cloexec, answer bool) (int, error)
	// Interruptibly runs act, and breaks it off if the thread dies or gets a signal.
	Interruptibly(act func() error) error
	// ExpectWait says that the answer will take long.
	ExpectWait()
	// Borrow answers the call with what use returns, and reports false if the thread cannot be traced.
	Borrow(use func(Thread) (int, error)) bool
	// HoldSession keeps the session from ending until release is called.
	HoldSession() (release func())
	// FollowSignals keeps the signal handlers of the thread's process from failing a trapped call.
	FollowSignals()
	// Yield gives that up for a process, and with it the place of its tracer.
	Yield(pid int)
}

// ErrRestart is ERESTARTSYS: the kernel runs the thread's handler, and then restarts the call or
// returns EINTR as the handler asks. Without a pending signal the thread would see the number.
const ErrRestart = unix.Errno(512)

// ErrCallAgain is ERESTARTNOINTR, for a thread that is about to stop or has a signal pending.
const ErrCallAgain = unix.Errno(513)

// Who is the process behind a request.
type Who struct {
	PID     int
	Subject policy.Subject
	// Step is nil only where nothing runs, as in an explanation.
	Step Step
	// Outlet takes its inline lines. It is nil where there are to be none.
	Outlet io.Writer
	// Caller is nil unless the request is a trapped call.
	Caller Caller
}

// Call is one trapped system call. Each of an engine's threads reuses one.
type Call struct {
	Who
	Nr   int
	Args [6]uint64
	// Foreign marks another architecture's entry.
	Foreign bool
	Task    *task.Task
	Paths   *resolve.Resolver

	// shortages is their count when the call began.
	shortages uint64
}

// Begin points c at a thread.
func (c *Call) Begin(tid int) {
	c.shortages = proc.Shortages()
	c.Task.Point(tid)
}

// Int is an argument of which the kernel uses the lower half.
func (c *Call) Int(i int) int { return int(int32(c.Args[i])) }

// Performs reports whether we can act for the task. Otherwise a call is judged and then continues.
func (c *Call) Performs() bool { return c.Task.Host.Acts }

// PerformsOnDescriptors is Performs for a call that needs the task's own open file, such as a socket.
func (c *Call) PerformsOnDescriptors() bool { return c.Performs() && !c.Task.Host.NoGetFD }

// Starved reports whether we have run short of descriptors since the call began.
func (c *Call) Starved() bool { return c.shortages != proc.Shortages() }

// Valid returns nil if what we have learnt about the task can be acted on.
func (c *Call) Valid() error {
	if c.Starved() {
		return unix.EMFILE
	}
	return c.Caller.Waiting()
}

// ErrUnreadable refuses a call whose task is closed to us.
var ErrUnreadable = fmt.Errorf("the process cannot be read: %w", unix.EACCES)

// Readable passes on the outcome of a look into the task, as ErrUnreadable if the task is closed to us.
func (c *Call) Readable(err error) error {
	if (errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES)) && c.Caller.Waiting() == nil {
		return ErrUnreadable
	}
	return err
}

// Read fills buf from the task's memory.
func (c *Call) Read(addr uint64, buf []byte) error { return c.Readable(c.Task.Read(addr, buf)) }

// Path reads a path from the task's memory.
func (c *Call) Path(addr uint64) (string, error) {
	s, err := c.Task.String(addr, unix.PathMax)
	return s, c.Readable(err)
}
