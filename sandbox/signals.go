package sandbox

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/proc"
)

// delivery is a signal to one process, judged.
type delivery struct {
	ruled
	target    proc.Stat
	relations policy.Relation
	signal    int
	// toUs says that the target is a part of agentsh.
	toUs bool
}

func (c *call) judgeSignal(target proc.Stat, sig int) delivery {
	d := delivery{ruled: ruled{mode: c.settings.Signals}, target: target, signal: sig}
	if d.relations, d.toUs = c.relations(target); d.toUs {
		d.ruled = enforced(selfGuard)
	} else if d.mode != policy.ModeDisabled {
		d.Decision = c.Policy.JudgeSignal(policy.SignalRequest{Subject: c.subject(), Signal: sig, Relations: d.relations, PID: target.PID, Name: target.Name})
	}
	return d
}

// untouched reports whether the signal is to go out as it is, with no more said.
func (d *delivery) untouched() bool { return d.Verdict == policy.Allow }

// settleSignal records a delivery, and returns the signal to send in its place: 0 for none.
func (c *call) settleSignal(d *delivery) (sig int, err error) {
	if d.untouched() {
		return d.signal, nil
	}
	e := c.begin(audit.TypeSignalBlocked)
	e.SenderPID, e.TargetPID, e.TargetType = c.task.PID(), d.target.PID, d.relations.String()
	e.Signal, e.SignalNumber, e.Decision, e.PolicyRule = policy.SignalName(d.signal), d.signal, audit.Verdict(d.Verdict.String()), d.Rule
	sig = d.signal
	switch d.Verdict {
	case policy.Redirect, policy.Absorb:
		e.Type = audit.TypeSignalAbsorbed
		if d.Verdict == policy.Redirect {
			e.Type, e.RedirectTo = audit.TypeSignalRedirected, policy.SignalName(d.RedirectTo)
		}
		if c.rule(d.Decision, true); d.mode == policy.ModeEnforce {
			c.ruling.EffectiveDecision, sig = c.ruling.Decision, d.RedirectTo
		}
	default:
		if !c.decide(d.mode, d.Decision) {
			return 0, unix.EPERM
		}
		if d.Verdict != policy.Deny {
			e.Type = audit.TypeSignalSent
		}
	}
	c.record()
	return sig, nil
}

// send signals a process for the task.
func (c *call) send(pid, sig int) error {
	if err := c.valid(); err != nil || sig == 0 {
		return err
	}
	if status, err := c.task.Status(); err != nil || !c.host.Acts && !mayKill(status, pid) {
		return unix.EPERM
	}
	return c.task.Do(func() error { return unix.Kill(pid, unix.Signal(sig)) })
}

// mayKill is the kernel's test, for when we cannot take on the sender's credentials.
func mayKill(sender proc.Status, pid int) bool {
	status, _ := proc.ReadStatus(pid)
	from, err := sender.Credentials()
	to, errTo := status.Credentials()
	matches := func(uid int) bool { return uid == to.UID.Real || uid == to.UID.Saved }
	return errTo != nil || err == nil && (from.Caps&(1<<unix.CAP_KILL) != 0 || matches(from.UID.Real) || matches(from.UID.Effective))
}

func validSignal(sig int) bool { return sig > 0 && sig <= 64 }

func (c *call) kill() reply {
	if id := c.int(0); id <= 0 && validSignal(c.int(1)) {
		return c.signalGroup(id, c.int(1))
	}
	return c.signalOne(c.int(0), c.int(1))
}

// signalThread goes by the process. The kernel checks that the thread is one of it.
func (c *call) signalThread() reply { return c.signalOne(c.int(0), c.int(2)) }

// signalOne decides on registers alone, so the call can continue.
func (c *call) signalOne(id, sig int) reply {
	if id <= 0 || !validSignal(sig) {
		return proceed
	}
	target, err := c.locate(id)
	if err != nil {
		return fail(err)
	}
	d := c.judgeSignal(target, sig)
	instead, err := c.settleSignal(&d)
	switch {
	case err != nil:
		return fail(err)
	case instead == sig:
		return proceed
	}
	return fail(c.send(target.PID, instead))
}

// signalGroup reaches the members that the rules allow. Like the kernel, it succeeds if any is reached.
func (c *call) signalGroup(id, sig int) reply {
	// A second thread, or the parent of a fork, can move the sender to another group while it waits.
	sender, err := proc.ReadStat(c.task.PID())
	if err != nil {
		return fail(err)
	}
	movable := id == 0 && (sender.Threads > 1 || sender.Forked)
	members, err := c.members(id)
	if err != nil {
		return fail(err)
	}
	var deliveries []delivery
	whole, others := id != -1, 0
	for _, m := range members {
		d := c.judgeSignal(m, sig)
		whole = whole && d.untouched()
		if !d.toUs {
			others++
		}
		deliveries = append(deliveries, d)
	}
	switch {
	case !whole || len(members) == 0:
	case !movable:
		return proceed
	case c.host.Acts && members[0].Group > 1:
		return fail(c.send(-members[0].Group, sig))
	}
	outcome, self := error(unix.ESRCH), -1
	note := func(err error) {
		if outcome != nil && !errors.Is(err, unix.ESRCH) {
			outcome = err
		}
	}
	for i := range deliveries {
		// Our processes share the caller's group. Without agentsh they would not be there at all.
		if d := &deliveries[i]; !d.toUs || others == 0 {
			instead, err := c.settleSignal(d)
			if err == nil && d.target.PID == c.task.PID() {
				self = instead
			} else if err == nil {
				err = c.send(d.target.PID, instead)
			}
			note(err)
		}
	}
	// The sender comes last, since its death would end the call.
	if self > 0 {
		_ = unix.Kill(c.task.PID(), unix.Signal(self))
	}
	return fail(outcome)
}
