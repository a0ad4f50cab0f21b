// Package spawn starts a program with the signal dispositions, signal mask and limits that
// agentsh's own caller gave it, optionally under a filter. It imports nothing of ours.
//
// The child is written in C: a Go thread that carried the filter would wait for the supervisor,
// and a garbage collection would make the supervisor wait for it.
package spawn

// #include "spawn.h"
// #include <stdlib.h>
import "C"

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// InterruptSignal makes a blocked system call of one of our threads return EINTR, after Start.
const InterruptSignal = unix.Signal(60)

// Program is what to run, and where.
type Program struct {
	Path      string
	Argv, Env []string
	// OwnGroup puts the child in a new process group.
	OwnGroup bool
	// Foreground is the descriptor of a terminal to give to that group, or 0.
	Foreground int
}

// Confinement is what the child puts on before it execs.
type Confinement struct {
	Filter []byte
	// Listener asks for a user-notify listener.
	Listener bool
	// Hold keeps the child from its exec until Release.
	Hold bool
	// Landlock is a ruleset's descriptor, or 0.
	Landlock int
}

// Step is the part of starting that failed.
type Step int

// The steps that callers tell apart.
const (
	StepLandlock Step = C.STEP_LANDLOCK
	StepFilter   Step = C.STEP_FILTER
	StepExec     Step = C.STEP_EXEC
)

var stepNames = [...]string{"clone", "set process group", "set no_new_privs", "apply Landlock", "load seccomp filter", "exec"}

// Error says why no program was started.
type Error struct {
	Step  Step
	Errno unix.Errno
}

func (e *Error) Error() string { return stepNames[e.Step] + ": " + e.Errno.Error() }
func (e *Error) Unwrap() error { return e.Errno }

// Child is a process that has yet to exec. Only one may exist at a time.
type Child struct {
	PID  int
	plan *C.struct_plan
}

// Start creates the child. It dies when the calling thread does.
func Start(p Program, c Confinement) (*Child, error) {
	plan := newPlan(p)
	if len(c.Filter) > 0 {
		plan.filter, plan.filter_len = C.CBytes(c.Filter), C.int(len(c.Filter)/8)
	}
	plan.want_listener, plan.hold, plan.landlock = flag(c.Listener), flag(c.Hold), descriptor(c.Landlock)
	pid := int(C.agentsh_spawn(plan))
	if pid < 0 {
		return nil, &Error{Errno: unix.Errno(-pid)}
	}
	return &Child{PID: pid, plan: plan}, nil
}

// Replace execs the program in place of this process.
func Replace(p Program) error {
	return &Error{Step: StepExec, Errno: unix.Errno(C.agentsh_replace(newPlan(p)))}
}

// Shield makes this process ignore the signals that are meant for the shell.
func Shield() { C.agentsh_shield() }

// Filtered waits until the child carries the filter, or has failed.
func (c *Child) Filtered() (listener int, killable bool, err error) {
	for atomic.LoadUint32(c.state()) == C.STATE_STARTING {
		c.futex(futexWait, C.STATE_STARTING)
	}
	if c.plan.failed_step != C.STEP_EXEC {
		err = c.Err()
	}
	return int(c.plan.listener), c.plan.killable != 0, err
}

// Release lets a held child exec.
func (c *Child) Release() {
	atomic.CompareAndSwapUint32(c.state(), C.STATE_FILTERED, C.STATE_RELEASED)
	c.futex(futexWake, 1)
}

// Gone reports whether the child has exec'd or exited, and so no longer shares our descriptors.
func (c *Child) Gone() bool { return atomic.LoadUint32(c.state()) == C.STATE_GONE }

// WaitGone waits for Gone. The kernel wakes only one waiter.
func (c *Child) WaitGone() {
	for state := atomic.LoadUint32(c.state()); state != C.STATE_GONE; state = atomic.LoadUint32(c.state()) {
		c.futex(futexWait, state)
	}
}

// Err is the child's failure, if it has failed.
func (c *Child) Err() error {
	if c.plan.failed_step == 0 {
		return nil
	}
	return &Error{Step: Step(c.plan.failed_step), Errno: unix.Errno(c.plan.failed_errno)}
}

const futexWait, futexWake = 0, 1

func (c *Child) state() *uint32 { return (*uint32)(unsafe.Pointer(&c.plan.state)) }

func (c *Child) futex(op, value uint32) {
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(c.state())), uintptr(op), uintptr(value), 0, 0, 0)
}

func newPlan(p Program) *C.struct_plan {
	plan := (*C.struct_plan)(C.calloc(1, C.sizeof_struct_plan))
	plan.path, plan.argv, plan.envp = C.CString(p.Path), vector(p.Argv), vector(p.Env)
	plan.own_group, plan.foreground_tty = flag(p.OwnGroup), descriptor(p.Foreground)
	return plan
}

// vector lays out a NULL-terminated array and its strings in one C allocation.
func vector(words []string) **C.char {
	offset := (len(words) + 1) * 8
	size := offset
	for _, w := range words {
		size += len(w) + 1
	}
	block := C.calloc(1, C.size_t(size))
	pointers, bytes := unsafe.Slice((**C.char)(block), len(words)), unsafe.Slice((*byte)(block), size)
	for i, w := range words {
		pointers[i] = (*C.char)(unsafe.Add(block, offset))
		offset += copy(bytes[offset:], w) + 1
	}
	return (**C.char)(block)
}

func flag(on bool) C.int {
	if on {
		return 1
	}
	return 0
}

func descriptor(fd int) C.int {
	if fd == 0 {
		return -1
	}
	return C.int(fd)
}
