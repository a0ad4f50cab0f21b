package procs

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// A thread has one tracer. Where that is a supervisor, for the sake of its signals, a debugger takes its place.

// attach is PTRACE_ATTACH and PTRACE_SEIZE.
func (p Family) attach(c *trap.Call) trap.Reply {
	target, err := p.permitInspection(c, c.Int(1))
	if err != nil {
		return trap.Fail(err)
	}
	c.Caller.Yield(target.PID)
	c.Caller.ExpectWait()
	// A thread lets go once it runs. If it does not, the kernel answers EPERM, as for any second tracer.
	for pause := 100 * time.Microsecond; pause < time.Second && c.Caller.Waiting() == nil; pause += pause / 2 {
		holder := p.supervisorTracing(target.PID)
		if holder == 0 {
			break
		}
		if holder != p.Session.PID {
			p.Session.AskToYield(holder, target.PID)
		}
		time.Sleep(pause)
	}
	return trap.Continue()
}

// supervisorTracing returns the supervisor of this session that traces a thread of the process, or 0.
func (p Family) supervisorTracing(pid int) int {
	for _, tid := range proc.Threads(pid) {
		status, _ := proc.ReadStatus(tid)
		if tracer, err := proc.ReadStat(status.Int("TracerPid")); err == nil && tracer.Name == p.Session.Name() {
			return tracer.PID
		}
	}
	return 0
}

func (p Family) traceMe(c *trap.Call) trap.Reply {
	status, err := c.Task.Status()
	switch {
	// We are no debugger.
	case err != nil || status.Int("PPid") == p.Session.PID:
		return trap.Fail(unix.EPERM)
	case status.Int("TracerPid") != p.Session.PID:
		return trap.Continue()
	}
	// The thread cannot stop to be let go while it waits for us. It does so on its way out, and then calls again.
	c.Caller.Yield(c.PID)
	return trap.Fail(trap.ErrCallAgain)
}

func ptracerFact(st proc.Stat) string { return fmt.Sprint("names a tracer ", st.PID, st.Started) }

// nameTracer notes PR_SET_PTRACER, by which a process lifts Yama's rule for itself.
func (p Family) nameTracer(c *trap.Call) trap.Reply {
	if st, err := proc.ReadStat(c.PID); err == nil {
		_ = p.Session.Ledger.Add(ptracerFact(st))
	}
	return trap.Continue()
}

// explainYama says why the kernel is about to refuse what we allow.
func (p Family) explainYama(c *trap.Call, target proc.Stat) {
	scope, _ := os.ReadFile("/proc/sys/kernel/yama/ptrace_scope")
	if strings.TrimSpace(string(scope)) != "1" || target.PID == c.PID {
		return
	}
	status, _ := c.Task.Status()
	if status.Set("CapEff")&(1<<unix.CAP_SYS_PTRACE) == 0 && p.Session.Lineage(c.PID, target) != session.Descendant && !p.Session.Ledger.Has(ptracerFact(target)) {
		p.Gate.Warn(c.Outlet, fmt.Sprintf("the kernel keeps debuggers out of pid %d, which they did not start: Yama's kernel.yama.ptrace_scope is 1"+
			"\nhint: start the program under the debugger", target.PID))
	}
}
