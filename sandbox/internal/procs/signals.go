package procs

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/trap"
)

func validSignal(sig int) bool { return sig > 0 && sig <= 64 }

func (p Family) kill(c *trap.Call) trap.Reply {
	if id := c.Int(0); id <= 0 && validSignal(c.Int(1)) {
		return p.signalGroup(c, id, c.Int(1))
	}
	return p.signalOne(c, c.Int(0), c.Int(1))
}

// signalOne decides on registers alone, so the call can continue.
func (p Family) signalOne(c *trap.Call, id, sig int) trap.Reply {
	if id <= 0 || !validSignal(sig) {
		return trap.Continue()
	}
	target, err := c.Task.Locate(id)
	if err != nil {
		return trap.Fail(err)
	}
	d := p.judge(c.Who, target, sig)
	instead, err := p.permit(c.Who, &d)
	if err != nil || instead == sig {
		return trap.ContinueUnless(err)
	}
	return trap.Status(send(c, target.PID, instead))
}

// signalGroup leaves the call to the kernel only if every member may have the signal.
func (p Family) signalGroup(c *trap.Call, id, sig int) trap.Reply {
	// A second thread, or the parent of a fork, can move the sender to another group while it waits.
	sender, err := proc.ReadStat(c.PID)
	if err != nil {
		return trap.Fail(err)
	}
	movable := id == 0 && (sender.Threads > 1 || sender.Forked)
	members, err := c.Task.Group(id)
	if err != nil {
		return trap.Fail(err)
	}
	var deliveries []delivery
	whole := id != -1 && len(members) > 0
	for _, m := range members {
		d := p.judge(c.Who, m, sig)
		whole, deliveries = whole && d.untouched(), append(deliveries, d)
	}
	switch {
	case whole && !movable:
		return trap.Continue()
	case whole && c.Performs() && members[0].Group > 1:
		return trap.Status(send(c, -members[0].Group, sig))
	}
	// Our processes share the caller's group. Without agentsh they would not be there at all.
	if others := slices.DeleteFunc(slices.Clone(deliveries), func(d delivery) bool { return d.Guard == guard.OwnProcesses }); len(others) > 0 {
		deliveries = others
	}
	return trap.Status(p.sendEach(c, deliveries))
}

// sendEach reaches the members that the rules allow. Like the kernel, it succeeds if any is reached.
func (p Family) sendEach(c *trap.Call, deliveries []delivery) error {
	outcome, self := error(unix.ESRCH), 0
	for _, d := range deliveries {
		instead, err := p.permit(c.Who, &d)
		if err == nil && d.target.PID == c.PID {
			self = instead
		} else if err == nil {
			err = send(c, d.target.PID, instead)
		}
		if outcome != nil && !errors.Is(err, unix.ESRCH) {
			outcome = err
		}
	}
	// The sender comes last, since its death would end the call.
	if self > 0 {
		_ = unix.Kill(c.PID, unix.Signal(self))
	}
	return outcome
}

// send signals a process for the task.
func send(c *trap.Call, pid, sig int) error {
	if err := c.Valid(); err != nil || sig == 0 {
		return err
	}
	if status, err := c.Task.Status(); err != nil || !c.Performs() && !mayKill(status, pid) {
		return unix.EPERM
	}
	return c.Task.Do(func() error { return unix.Kill(pid, unix.Signal(sig)) })
}

// mayKill is the kernel's test, for when we cannot take on the sender's credentials.
func mayKill(sender proc.Status, pid int) bool {
	status, _ := proc.ReadStatus(pid)
	from, err := sender.Credentials()
	to, errTo := status.Credentials()
	matches := func(uid int) bool { return uid == to.UID.Real || uid == to.UID.Saved }
	return errTo != nil || err == nil && (from.Caps&(1<<unix.CAP_KILL) != 0 || matches(from.UID.Real) || matches(from.UID.Effective))
}
