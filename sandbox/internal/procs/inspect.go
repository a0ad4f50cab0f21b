package procs

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/trap"
)

// inspectionRows guard the calls that read or steer another process, where a block list leaves them open.
func (p Family) inspectionRows() []trap.Row {
	into := func(arg int) trap.Handler {
		return func(c *trap.Call) trap.Reply {
			_, err := p.permitInspection(c, c.Int(arg))
			return trap.ContinueUnless(err)
		}
	}
	request := func(value uint64) filter.Cond { return filter.Cond{Arg: 0, Mask: ^uint64(0), Value: value} }
	return []trap.Row{
		trap.On(unix.SYS_PRCTL, p.hideMemory, filter.Int(0, unix.PR_SET_DUMPABLE), filter.Int(1, 0)),
		trap.On(unix.SYS_PTRACE, p.attach, request(unix.PTRACE_ATTACH)),
		trap.On(unix.SYS_PTRACE, p.attach, request(unix.PTRACE_SEIZE)),
		trap.On(unix.SYS_PTRACE, p.traceMe, request(unix.PTRACE_TRACEME)),
		trap.On(unix.SYS_PRCTL, p.nameTracer, filter.Int(0, unix.PR_SET_PTRACER)),
		trap.On(unix.SYS_PROCESS_VM_READV, into(0)),
		trap.On(unix.SYS_PROCESS_VM_WRITEV, into(0)),
		trap.On(unix.SYS_PIDFD_GETFD, p.takeDescriptor),
		// A sample holds registers and stack, and a limit can kill.
		trap.Refuse(unix.SYS_PERF_EVENT_OPEN, unix.EPERM, filter.Flag(4, unix.PERF_FLAG_PID_CGROUP)),
		trap.Allow(unix.SYS_PERF_EVENT_OPEN, filter.Int(1, 0)),
		trap.On(unix.SYS_PERF_EVENT_OPEN, into(1)),
		trap.Allow(unix.SYS_PRLIMIT64, filter.Int(0, 0)),
		trap.On(unix.SYS_PRLIMIT64, into(0), filter.NonZero(2)),
	}
}

// hideMemory pretends: a task that was really closed to the user would be closed to us.
// The session keeps the other tasks out instead.
func (p Family) hideMemory(c *trap.Call) trap.Reply {
	if c.Args[1] != 0 {
		return trap.Continue()
	}
	st, err := proc.ReadStat(c.Task.TID)
	if err != nil {
		return trap.Fail(err)
	}
	// If the other invocations cannot be told, the program must not think itself safe from them.
	if err := p.Session.Hide(st); err != nil && !p.Alone {
		p.Gate.Warn(c.Outlet, "a program asked not to be dumped, and that could not be noted: "+err.Error()+"\nhint: make room in the state directory")
		return trap.Fail(err)
	}
	return trap.Status(nil)
}

// permitInspection finds the process of a thread that the task names, and refuses one that is closed to it.
func (p Family) permitInspection(c *trap.Call, id int) (proc.Stat, error) {
	target, err := c.Task.Locate(id)
	switch {
	// To perf_event_open, -1 means every process.
	case err != nil && (id > 0 || c.Nr != unix.SYS_PERF_EVENT_OPEN):
		return target, err
	case err != nil || !p.Session.MayInspect(c.Who, target.PID):
		return target, p.keepOut(c)
	case c.Nr != unix.SYS_PERF_EVENT_OPEN && c.Nr != unix.SYS_PRLIMIT64:
		p.explainYama(c, target)
	}
	return target, nil
}

func (p Family) keepOut(c *trap.Call) error {
	fields := audit.Fields{RuleName: guard.OtherProcesses.Decision().Rule}
	p.Gate.Block(c, &gate.Block{Type: audit.TypeSyscallBlocked, Mode: policy.ModeEnforce, Action: policy.BlockErrno, Fields: fields}, nil)
	return unix.EPERM
}

// takeDescriptor performs pidfd_getfd, since another thread could swap the pidfd.
func (p Family) takeDescriptor(c *trap.Call) trap.Reply {
	pidfd, pid, err := p.pinPidfd(c)
	if err != nil {
		return trap.Fail(err)
	}
	defer unix.Close(pidfd)
	if !p.Session.MayInspect(c.Who, pid) {
		return trap.Fail(p.keepOut(c))
	}
	if !c.PerformsOnDescriptors() {
		return trap.Continue()
	}
	var fd int
	if err := c.Task.Do(func() (err error) { fd, err = unix.PidfdGetfd(pidfd, c.Int(1), c.Int(2)); return err }); err != nil {
		return trap.Fail(err)
	}
	return c.Hand(fd, true)
}
