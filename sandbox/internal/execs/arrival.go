package execs

import (
	"io"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// Arrive looks at the new program: another thread may have changed the path or the arguments since we read them.
func (x *execution) Arrive(c *trap.Call, step tracee.Stepper) bool {
	allowed := x.arrive(c, step)
	return !x.family.Gate.Starved(c) && allowed
}

func (x *execution) arrive(c *trap.Call, step tracee.Stepper) bool {
	e, pid := x.family, int(step.Tracee)
	s := e.Judge.Session
	x.placeInStep(pid)
	c.Who = trap.Who{PID: pid, Subject: x.next.Subject, Step: x.who.Step, Outlet: x.who.Outlet, Caller: c.Caller}
	st, err := proc.ReadStat(pid)
	// A program that its user cannot read has to run up to its first call before we can see it.
	hasRun := err == nil && st.Layout == (proc.Layout{})
	if hasRun && step.MakeReadable() == nil {
		st, err = proc.ReadStat(pid)
	}
	if err != nil || !x.enterDomain(step) {
		return false
	}
	s.Images.Add(st.Layout, x.next)
	if x.beginsCommand() && !e.beginCommand(c, st, x.next, hasRun) {
		return false
	}
	x.announce(pid)
	// Unseen, the agent's program would pass for a command that has lost the key.
	if x.next.Subject == policy.Agent && st.Layout == (proc.Layout{}) {
		e.Gate.Warn(s.Stderr(), "a program of the agent's was stopped because it cannot be read\nhint: make its file readable")
		return false
	}
	c.Outlet = x.outlet()
	if x.plan != nil && s.Settings.Exec != policy.ModeDisabled && (!x.isAsJudged(c, st) || !x.loadsAsJudged(c, step)) {
		// A task that was killed meanwhile has no program to compare, and answers no ptrace request.
		if _, killed := step.Message(); killed != nil || x.admitChanged(c) != nil {
			return false
		}
	}
	x.pass.Record(c.Who)
	return true
}

func (x *execution) beginsCommand() bool { return x.next.Subject != x.from.Subject }

// outlet is where the new program's lines go.
func (x *execution) outlet() io.Writer {
	if x.family.Judge.Session.Agent == "" {
		return x.who.Outlet
	}
	return x.next.Outlet
}

// admitChanged takes to the gate an exec that turned out to be something else.
func (x *execution) admitChanged(c *trap.Call) (err error) {
	req := x.request(x.plan, &x.plan.Layers[0])
	if running, err := os.Readlink(proc.Path(c.Task.TID, "exe")); err == nil {
		req.Event.Filename = running
	}
	req.Event.UnwrappedFrom, req.Event.PayloadCommand, x.who.Outlet = "", "", c.Outlet
	x.pass, err = x.family.Gate.Admit(x.who, gate.GuardedIn(x.family.Judge.Session.Settings.Exec, guard.ExecChanged), req)
	return err
}

// Unwatched lets an exec go unchecked only where ptrace is refused altogether, or a debugger has the task.
func (x *execution) Unwatched(c *trap.Call, traceable bool) error {
	e := x.family
	if err := c.Valid(); err != nil {
		return err
	}
	if traceable {
		if status, _ := proc.ReadStatus(c.Task.TID); status.Int("TracerPid") == 0 || x.beginsCommand() {
			e.Gate.Warn(c.Outlet, "an exec was refused because its process cannot be traced\nhint: agentsh detect shows what this machine allows")
			return unix.EACCES
		}
		// Whoever asked for debuggers needs no line for each run.
		outlet := c.Outlet
		if slices.Contains(e.Judge.Session.Policy().Presets, "debug") {
			outlet = nil
		}
		e.Gate.Warn(outlet, "a program under a debugger is judged before its exec, but cannot be checked after it")
	}
	if x.beginsCommand() {
		x.next.Outlet = e.openOutlet(c.Task)
	}
	x.placeInStep(c.PID)
	x.announce(c.PID)
	e.Judge.Session.Images.Expect(c.PID, x.caller.Layout, x.next)
	x.pass.Record(x.who)
	return nil
}
