package procs

import (
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// delivery is a signal to one process, judged.
type delivery struct {
	gate.Ruling
	target    proc.Stat
	relations policy.Relation
	signal    int
}

// untouched reports whether the signal is to go out as it is, with no more said.
func (d *delivery) untouched() bool { return d.Verdict == policy.Allow }

func (p Family) judge(who trap.Who, target proc.Stat, sig int) delivery {
	d := delivery{Ruling: gate.Unjudged(), target: target, relations: p.relations(who.PID, target), signal: sig}
	switch mode := p.Session.Settings.Signals; {
	case d.relations&policy.External != 0 && (target.PID == p.Session.PID || strings.HasPrefix(target.Name, "agentsh")):
		d.Ruling = gate.Guarded(guard.OwnProcesses)
	case mode != policy.ModeDisabled:
		req := policy.SignalRequest{Subject: who.Subject, Signal: sig, Relations: d.relations, PID: target.PID, Name: target.Name}
		d.Ruling = gate.Ruled(p.Session.Policy().JudgeSignal(req), mode)
	}
	return d
}

// relations classifies a signal's target.
func (p Family) relations(pid int, target proc.Stat) (r policy.Relation) {
	if target.PID == pid {
		return policy.Self | policy.Session
	}
	sender, _ := proc.ReadStat(pid)
	lineage := p.Session.Lineage(pid, target)
	outside := lineage == session.Outside
	add := func(relation policy.Relation, holds bool) {
		if holds {
			r |= relation
		}
	}
	add(policy.Children, target.Parent == sender.PID)
	add(policy.Descendants, lineage == session.Descendant)
	add(policy.Siblings, target.Parent == sender.Parent)
	add(policy.Parent, target.PID == sender.Parent)
	add(policy.Session, !outside)
	add(policy.External, outside)
	add(policy.System, outside && (target.PID == 1 || target.KernelThread))
	if outside && r&policy.System == 0 {
		theirs, _ := proc.ReadStatus(target.PID)
		own, _ := proc.ReadStatus(pid)
		a, b := theirs.Ints("Uid"), own.Ints("Uid")
		add(policy.User, len(a) > 0 && len(b) > 0 && a[0] == b[0])
	}
	return r
}

// permit passes a delivery through the gate, and returns the signal to send: 0 for none.
func (p Family) permit(who trap.Who, d *delivery) (sig int, err error) {
	e := audit.Event{
		Type: audit.TypeSignalBlocked, SenderPID: who.PID, TargetPID: d.target.PID, TargetType: d.relations.String(),
		Signal: policy.SignalName(d.signal), SignalNumber: d.signal, Decision: audit.Verdict(d.Verdict.String()), PolicyRule: d.Rule,
	}
	switch d.Verdict {
	case policy.Redirect:
		e.Type, e.RedirectTo = audit.TypeSignalRedirected, policy.SignalName(d.RedirectTo)
	case policy.Absorb:
		e.Type = audit.TypeSignalAbsorbed
	}
	switch {
	case p.Gate.Do(who, d.Ruling, &gate.Request{Event: e, Routine: true}, nil) != nil:
		return 0, unix.EPERM
	case d.Replaces():
		return d.RedirectTo, nil
	}
	return d.signal, nil
}
