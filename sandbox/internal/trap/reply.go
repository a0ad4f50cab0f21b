package trap

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/tracee"
)

// Reply is the answer to a call.
type Reply struct {
	Kind  Kind
	Value int64
	Err   error
	// Exec is set if the call that continues is an exec.
	Exec Exec
	// MayWait says that the call that continues can block in the kernel, where a signal is meant to break it off.
	MayWait bool
	// Unjudged says that the call continues whatever we could see of it.
	Unjudged bool
}

// Kind says what the engine does with a Reply.
type Kind uint8

// The call returns Value or Err, the kernel runs it, or the handler has answered already.
const (
	Returns Kind = iota
	Continues
	Sent
)

// Continue lets the kernel run the call. Where the decision rests on more than registers, that can be raced.
func Continue() Reply { return Reply{Kind: Continues} }

// Observed is Continue for a call that we only listen in on, and that may wait for the descriptor in its first argument.
func (c *Call) Observed() Reply {
	r := Reply{Kind: Continues, Unjudged: true, MayWait: true}
	if fd, err := c.Task.Pin(c.Int(0)); err == nil {
		defer unix.Close(fd)
		var st unix.Stat_t
		flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
		r.MayWait = flags&unix.O_NONBLOCK == 0 && (unix.Fstat(fd, &st) != nil || st.Mode&unix.S_IFMT != unix.S_IFREG)
	}
	return r
}

// Observe makes a handler of a function that only listens in.
func Observe(listen func(*Call)) Handler {
	return func(c *Call) Reply {
		listen(c)
		return c.Observed()
	}
}

// Return answers with the outcome of a call that we have performed.
func Return(value int, err error) Reply {
	if err != nil {
		return Fail(err)
	}
	return Reply{Value: int64(value)}
}

// Status is Return for a call whose success is 0.
func Status(err error) Reply { return Return(0, err) }

// Fail answers with an error, whatever err is.
func Fail(err error) Reply {
	if err == nil {
		err = unix.EACCES
	}
	return Reply{Err: err}
}

// ContinueUnless is Fail after an error, and otherwise Continue.
func ContinueUnless(err error) Reply {
	if err != nil {
		return Fail(err)
	}
	return Continue()
}

// Errno is the number for the task, or 0. An error that holds none is a denial.
func (r Reply) Errno() unix.Errno {
	if r.Err == nil {
		return 0
	}
	errno := unix.EACCES
	errors.As(r.Err, &errno)
	return errno
}

// An Exec was allowed, and is yet to happen. It cannot be performed for the task, so it is checked afterwards.
type Exec interface {
	// Arrive runs before the new program's first instruction, and reports whether that may go on.
	Arrive(c *Call, step tracee.Stepper) bool
	// Unwatched is called instead, before the exec, if the engine cannot stop the task. An error refuses it.
	// traceable says that other tasks can be stopped.
	Unwatched(c *Call, traceable bool) error
}
