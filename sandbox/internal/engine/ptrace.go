package engine

import (
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// ForeignMark is in the filter's answer to another architecture's call, which old kernels do not tell a tracer of.
const ForeignMark = 1

// Ptrace is the engine for a held child whose filter stops a task where it would have notified us. No call can be
// performed, so the kernel reads its arguments a second time. noListener is why it stands in, if it does.
func Ptrace(sup Supervisor, child *spawn.Child, host *task.Host, noListener error) (*Engine, error) {
	e, id := newEngine(sup, child), tracee.Tracee(child.PID)
	if err := id.Seize(unix.PTRACE_O_TRACESECCOMP); err != nil {
		return nil, fmt.Errorf("ptrace engine: %w\nhint: agentsh detect shows what this machine lacks", errors.Join(err, noListener))
	}
	e.update(id, func(t *thread) { t.followed = true })
	calls := &sync.Pool{New: func() any { return sup.NewCall(stopped{e}) }}
	e.start, e.traceable, e.trapped = child.Release, true, func(id tracee.Tracee, atOnce bool) { e.serveStopped(calls, id, atOnce) }
	e.Degraded = []string{"files and sockets can be raced: the ptrace engine lets calls continue"}
	if noListener != nil {
		e.Degraded = []string{"files and sockets can be raced: the ptrace engine stands in (" + noListener.Error() + ")"}
	}
	return e, e.probe(host)
}

// serveStopped answers a call beside the main thread, since its handler may wait for a person.
// atOnce is for a task that is being stepped, and leaves it stopped.
func (e *Engine) serveStopped(calls *sync.Pool, id tracee.Tracee, atOnce bool) {
	call, err := id.Call()
	mark, errMark := id.Message()
	if errors.Join(err, errMark) != nil {
		_ = unix.Kill(int(id), unix.SIGKILL)
		return
	}
	serve := func() trap.Reply {
		c := calls.Get().(*trap.Call)
		defer calls.Put(c)
		defer c.Task.Close()
		c.Nr, c.Args, c.Foreign = call.Nr, call.Args, call.Arch != filter.NativeArch || mark == ForeignMark
		c.Begin(int(id))
		return e.sup.Serve(c)
	}
	if atOnce {
		r := serve()
		// No loader makes an exec, and nobody would check this one afterwards.
		if r.Exec != nil {
			r = trap.Fail(unix.EACCES)
		}
		answerStopped(id, r)
		return
	}
	e.busy.Add(1)
	go func() {
		r := serve()
		e.busy.Add(-1)
		e.onMain(func() {
			if e.amend(id, func(t *thread) { t.exec = r.Exec }) {
				answerStopped(id, r)
				_ = id.Resume(0)
			}
		})
	}()
}

// answerStopped makes the call return r, unless it is to continue.
func answerStopped(id tracee.Tracee, r trap.Reply) {
	if r.Kind != trap.Returns {
		return
	}
	if err := id.Skip(r.Value - int64(r.Errno())); err != nil && !errors.Is(err, unix.ESRCH) {
		_ = unix.Kill(int(id), unix.SIGKILL)
	}
}

// stopped is the trap.Caller for a thread in a ptrace stop. Its id stays its own until we have waited for it.
type stopped struct{ engine *Engine }

func (stopped) Waiting() error                       { return nil }
func (stopped) Install(int, bool, bool) (int, error) { return -1, unix.ENOSYS }
func (stopped) Interruptibly(act func() error) error { return act() }
func (stopped) FollowSignals()                       {}
func (stopped) Yield(int)                            {}
func (stopped) ExpectWait()                          {}
func (s stopped) HoldSession() func()                { return s.engine.holdSession() }
