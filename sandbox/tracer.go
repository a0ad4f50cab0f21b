package sandbox

import (
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/tracee"
)

// tracer is the ptrace engine. The filter stops a task where it would have notified us, and the same
// handlers judge the call. None can be performed, so the kernel reads its arguments a second time.
//
// Only the main thread may steer a tracee. Handlers run beside it, since one may wait for a person.
type tracer struct {
	*supervisor
	stops   chan traceStop
	answers chan func()
	// later holds the stops of others that came while one task was being stepped.
	later []traceStop
	// execs are by thread id.
	execs map[tracee.Tracee]pendingExec
	calls sync.Pool
	begun bool
}

type traceStop struct {
	thread tracee.Tracee
	stop   tracee.Stop
}

func (s *supervisor) runTraced(noListener error) error {
	_, program, err := s.confine(policy.EnginePtrace)
	if err != nil {
		return fmt.Errorf("%w\nhint: agentsh detect shows what this machine lacks", err)
	}
	const options = unix.PTRACE_O_TRACESECCOMP | unix.PTRACE_O_TRACEFORK | unix.PTRACE_O_TRACEVFORK | unix.PTRACE_O_TRACECLONE
	if err := tracee.Tracee(s.child.PID).Seize(options); err != nil {
		return s.abandon(fmt.Errorf("ptrace engine: %w\nhint: agentsh detect shows what this machine lacks", errors.Join(err, noListener)))
	}
	if err := s.probe(); err != nil {
		return s.abandon(err)
	}
	if err := s.announce(program, s.degraded(noListener)); err != nil {
		return s.abandon(err)
	}
	t := &tracer{supervisor: s, stops: make(chan traceStop), answers: make(chan func()), execs: map[tracee.Tracee]pendingExec{}}
	s.child.Release()
	go t.watch()
	t.run()
	return nil
}

func (t *tracer) watch() {
	defer close(t.stops)
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, unix.WALL, nil)
		if err == nil {
			t.stops <- traceStop{tracee.Tracee(pid), tracee.Stop(status)}
		} else if !errors.Is(err, unix.EINTR) {
			return
		}
	}
}

func (t *tracer) run() {
	defer t.verifying.awaitNone()
	for {
		for len(t.later) > 0 {
			next := t.later[0]
			t.later = t.later[1:]
			t.handle(next)
		}
		select {
		case next, more := <-t.stops:
			if !more {
				return
			}
			t.handle(next)
		case answer := <-t.answers:
			answer()
		}
	}
}

func (t *tracer) handle(at traceStop) {
	thread, status := at.thread, unix.WaitStatus(at.stop)
	switch event := at.stop.Event(); {
	case at.stop.Ended():
		t.forget(thread)
		t.begin()
		t.changed(int(thread), status)
	case event == unix.PTRACE_EVENT_SECCOMP:
		t.forget(thread)
		t.trapped(thread)
	case event == unix.PTRACE_EVENT_EXEC:
		t.arrived(thread)
		t.begin()
	case event == unix.PTRACE_EVENT_STOP && status.StopSignal() != unix.SIGTRAP:
		_ = thread.Listen()
		t.changed(int(thread), status&0xffff)
	default:
		_ = thread.Resume(at.stop.Signal())
	}
}

func (t *tracer) begin() {
	if !t.begun && t.child.Gone() {
		t.begun = true
		t.started()
	}
}

func (t *tracer) trapped(thread tracee.Tracee) {
	c, err := t.stoppedCall(thread)
	if err != nil {
		_ = unix.Kill(int(thread), unix.SIGKILL)
		return
	}
	t.workers.busy.Add(1)
	go func() {
		r := c.serve()
		t.workers.busy.Add(-1)
		t.answers <- func() { t.answer(thread, c, r) }
	}()
}

func (t *tracer) stoppedCall(thread tracee.Tracee) (*call, error) {
	stopped, err := thread.Call()
	mark, errMark := thread.Message()
	if err = errors.Join(err, errMark); err != nil {
		return nil, err
	}
	c, _ := t.calls.Get().(*call)
	if c == nil {
		c = t.newCall()
	}
	c.nr, c.args, c.foreign = stopped.Nr, stopped.Args, stopped.Arch != filter.NativeArch || mark == foreignMark
	c.task.Point(int(thread))
	return c, nil
}

func (t *tracer) answer(thread tracee.Tracee, c *call, r reply) {
	if r.exec != nil {
		t.execs[thread] = pendingExec{r.exec, c}
	} else {
		t.recycle(c)
	}
	if err := skipFor(thread, r); err != nil && !errors.Is(err, unix.ESRCH) {
		_ = unix.Kill(int(thread), unix.SIGKILL)
	}
	_ = thread.Resume(0)
}

func (t *tracer) recycle(c *call) {
	c.task.Close()
	t.calls.Put(c)
}

// skipFor makes the call return r, unless it is to continue.
func skipFor(thread tracee.Tracee, r reply) error {
	switch {
	case r.kind != replyReturn:
		return nil
	case r.errno != 0:
		return thread.Skip(-int64(r.errno))
	}
	return thread.Skip(r.value)
}
