// Package engine receives trapped calls, hands each to its row, and answers. With user-notify (notify.go) a pool of
// threads does that, and calls can be performed. With ptrace (ptrace.go) they can only be judged and continued.
// Under both, the main thread is the one parent and tracer (tracer.go).
// It knows no family: it imports trap and the leaves.
package engine

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// A Supervisor is what an engine works for.
type Supervisor interface {
	// NewCall returns a Call for one thread to reuse.
	NewCall(trap.Caller) *trap.Call
	Serve(*trap.Call) trap.Reply
	// Traps reports whether the filter sends us such a call.
	Traps(nr int, args *[6]uint64) bool
	// AskedToYield returns the processes for which a debugger under another supervisor waits.
	AskedToYield() []int
	// Awaits reports whether a process that has exec'd is to stay traced, so that Ended is told its status.
	Awaits(pid int) bool
	Ended(pid int, status unix.WaitStatus)
	// Peeks reports whether Ending is to be called when a process has exited, before its parent can know.
	Peeks() bool
	Ending()
	Warn(text string)
	// Started follows the child's exec or its death, Stopped its stop by job control, and Exited its end.
	Started()
	Stopped(unix.Signal)
	Exited(status unix.WaitStatus, lingering bool)
}

// Engine runs one child, and all that it starts. It must be made and run on the main thread.
type Engine struct {
	// Degraded names each guarantee that this machine cannot give.
	Degraded []string

	sup   Supervisor
	child *spawn.Child
	// start lets the child go on with its exec.
	start func()
	// traceable says that an exec can be checked once it has happened.
	traceable bool
	// busy counts the calls that are being answered.
	busy atomic.Int32
	// ending is held for reading by those who have an event to write before the session's end.
	ending sync.RWMutex
	tracer
}

func newEngine(sup Supervisor, child *spawn.Child) *Engine {
	return &Engine{sup: sup, child: child, tracer: tracer{
		main: unix.Gettid(), requests: make(chan func(), 64), threads: map[tracee.Tracee]*thread{}, yielded: map[int]time.Time{},
	}}
}

// Unfiltered only waits for a child that carries no filter.
func Unfiltered(sup Supervisor, child *spawn.Child) *Engine {
	e := newEngine(sup, child)
	e.start = child.Release
	return e
}

// Traceable reports whether an exec is checked once it has happened.
func (e *Engine) Traceable() bool { return e.traceable }

func (e *Engine) holdSession() (release func()) {
	e.ending.RLock()
	return e.ending.RUnlock
}

// probe tries the ways into a task on the child, which waits before its exec and still shares our memory and descriptors.
func (e *Engine) probe(host *task.Host) error {
	t := task.New(host)
	t.Point(e.child.PID)
	defer t.Close()
	read := func() error { return t.Read(uint64(uintptr(unsafe.Pointer(e))), make([]byte, 1)) }
	if host.NoVMAccess = read() != nil; host.NoVMAccess {
		if err := read(); err != nil {
			return unreadableError(err)
		}
	}
	fd, err := t.Dup(0)
	if host.NoGetFD = err != nil; err == nil {
		unix.Close(fd)
	}
	if !e.traceable {
		// Yama is not asked about memory that is ours too. It is about this file, as it will be about all else.
		if _, err := os.ReadFile(proc.Path(e.child.PID, "personality")); errors.Is(err, unix.EPERM) {
			return unreadableError(unix.EPERM)
		}
	}
	return nil
}

func unreadableError(err error) error {
	return fmt.Errorf("read the shell's memory: %w\nhint: kernel.yama.ptrace_scope must be 0 or 1; agentsh detect shows what this machine lacks", err)
}

// Abandon ends a child that has not run anything, and returns err.
func Abandon(child *spawn.Child, err error) error {
	_ = unix.Kill(child.PID, unix.SIGKILL)
	for {
		if _, stop, waitErr := tracee.Wait(tracee.Tracee(child.PID)); !errors.Is(waitErr, unix.EINTR) && (waitErr != nil || stop.Ended()) {
			return err
		}
	}
}
