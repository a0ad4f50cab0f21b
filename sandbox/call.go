package sandbox

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
)

// call is one trapped system call. Whoever serves calls reuses one.
type call struct {
	*supervisor
	// worker is nil under the ptrace engine.
	worker *worker
	// client takes the place of task for a request to the proxy.
	client *client
	task   *task.Task
	paths  resolve.Resolver
	trail  policy.Trail

	nr      int
	foreign bool
	args    [6]uint64
	// shortages is their count when the call began.
	shortages uint64

	// seen is the program that the task ran at its last call.
	seen         seenImage
	pidNamespace struct {
		thread uint64
		ours   bool
	}

	event  audit.Event
	ruling audit.Ruling
}

func (s *supervisor) newCall() *call {
	c := &call{supervisor: s, task: task.New(&s.host)}
	c.paths = resolve.Resolver{Task: c.task, MayEnter: c.mayEnter, Mounts: s.guards.mounts, Nameless: c.refuseMount}
	return c
}

// reply is the answer to a call.
type reply struct {
	kind  replyKind
	value int64
	errno unix.Errno
	// exec is what a continued exec must turn out to be.
	exec *execution
}

type replyKind uint8

const (
	replyReturn replyKind = iota
	replyContinue
	// replySent says that the handler has answered already.
	replySent
)

// proceed lets the kernel run the call. Where the decision rests on more than registers, that can be raced.
var proceed = reply{kind: replyContinue}

// errRefused is a denial that has been recorded.
var errRefused error = unix.EACCES

// result turns a system call's outcome into a reply. An error that is no errno is a denial.
func result(value int, err error) reply {
	if err == nil {
		return reply{value: int64(value)}
	}
	errno, ok := err.(unix.Errno) //nolint:errorlint // the usual case, without an allocation
	if !ok {
		wrapped := unix.EACCES
		errors.As(err, &wrapped)
		errno = wrapped
	}
	return reply{errno: errno}
}

func fail(err error) reply { return result(0, err) }

// serve answers the call.
func (c *call) serve() reply {
	if c.foreign {
		c.warn(c.outlet(), "32-bit system calls are refused, since the policy could not be applied to them")
		return fail(unix.ENOSYS)
	}
	if c.settings.Audit.NotifyEvents {
		c.Observer.Record(&audit.Event{Type: audit.TypeNotify, Source: "seccomp", PID: c.task.TID, Fields: c.fields()}, nil)
	}
	c.shortages = proc.Shortages()
	return c.unlessStarved(c.table.dispatch(c))
}

func (c *call) fields() *audit.Fields {
	nr := c.nr
	return &audit.Fields{Syscall: policy.SyscallName(nr), SyscallNr: &nr, Arch: runtime.GOARCH, Engine: string(c.engine)}
}

// int is an argument of which the kernel uses the lower half.
func (c *call) int(i int) int { return int(int32(c.args[i])) }

// valid returns nil if what we have learnt about the task can be acted on.
func (c *call) valid() error {
	if c.starved() {
		return unix.EMFILE
	}
	return c.waiting()
}

// waiting returns nil while the task still waits. Until then its id is not someone else's.
func (c *call) waiting() error {
	if c.worker == nil {
		return nil
	}
	return c.worker.listener.Valid(c.worker.request.ID)
}

// unreadable passes on an error from reading the task. If the task is closed to us, it says so.
func (c *call) unreadable(err error) error {
	if (errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES)) && c.waiting() == nil {
		c.warn(c.outlet(), "a call was refused because its process cannot be read\nhint: agentsh detect shows what this machine allows")
		return errRefused
	}
	return err
}

func (c *call) read(addr uint64, buf []byte) error {
	if err := c.task.Read(addr, buf); err != nil {
		return c.unreadable(err)
	}
	return nil
}

func (c *call) string(addr uint64) (string, error) {
	s, err := c.task.String(addr, unix.PathMax)
	if err != nil {
		return "", c.unreadable(err)
	}
	return s, nil
}
