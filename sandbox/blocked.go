package sandbox

import (
	"errors"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
)

// block is an entry of a block list.
type block struct {
	event  audit.Type
	action policy.BlockAction
	errno  unix.Errno
	// describe adds the entry's own fields to its event.
	describe func(*audit.Fields)
}

// blockRow leaves the entry to the kernel, unless an event is wanted.
func (s *supervisor) blockRow(nr int, b *block, when ...filter.Cond) row {
	r := row{Rule: filter.Rule{Nr: nr, When: when, Action: filter.Errno(b.errno)}, passes: s.settings.Mode == policy.ModeAudit}
	switch {
	case r.passes || s.settings.Audit.DenialEvents || b.action == policy.BlockLog || b.action == policy.BlockLogAndKill:
		r.handle = func(c *call) reply { return c.blocked(b) }
	case b.action == policy.BlockKill:
		r.Action = filter.Kill
	}
	return r
}

func (s *supervisor) addCallBlocks(t *table) {
	calls := &s.settings.Syscalls
	b := &block{event: audit.TypeSyscallBlocked, action: calls.OnBlock, errno: unix.EPERM}
	for _, listed := range calls.Block {
		for name := range strings.FieldsSeq(listed + " " + otherSpellings(listed)) {
			if nr, known := policy.SyscallNumber(name); known {
				t.add(s.blockRow(nr, b))
			}
		}
	}
	if !calls.DefaultBlock {
		return
	}
	permitted := map[int]bool{}
	for _, name := range append(strings.Fields(baseCalls), calls.Allow...) {
		if nr, known := policy.SyscallNumber(name); known {
			permitted[nr] = true
		}
	}
	if t.rest = s.blockRow(0, b); t.rest.passes {
		// In audit mode such a call goes on to its other rows.
		for nr := range policy.LastSyscall + 1 {
			if !permitted[nr] {
				t.add(s.blockRow(nr, b))
			}
			permitted[nr] = true
		}
	}
	t.permitted = permitted
}

func (s *supervisor) addSocketBlocks(t *table) {
	add := func(b *block, when ...filter.Cond) {
		t.add(s.blockRow(unix.SYS_SOCKET, b, when...))
		t.add(s.blockRow(unix.SYS_SOCKETPAIR, b, when...))
	}
	// The narrower rules come first.
	for i := range s.settings.SocketRules {
		r := &s.settings.SocketRules[i]
		when := []filter.Cond{filter.Int(0, uint32(r.Family.Number))}
		if r.Type != nil {
			const typeMask = 0xf
			when = append(when, filter.Cond{Arg: 1, Mask: typeMask, Value: uint64(r.Type.Number)})
		}
		if r.Protocol != nil {
			when = append(when, filter.Int(2, uint32(r.Protocol.Number)))
		}
		add(&block{audit.TypeSocketRule, r.Action, unix.EAFNOSUPPORT, func(f *audit.Fields) {
			f.RuleName, f.FamilyName, f.FamilyNumber = r.Name, &r.Family.Name, &r.Family.Number
			if r.Type != nil {
				f.TypeName, f.TypeNumber = &r.Type.Name, &r.Type.Number
			}
			if r.Protocol != nil {
				f.ProtocolName, f.ProtocolNumber = &r.Protocol.Name, &r.Protocol.Number
			}
		}}, when...)
	}
	for i := range s.settings.Families {
		r := &s.settings.Families[i]
		b := &block{audit.TypeFamilyBlocked, r.Action, unix.EAFNOSUPPORT, func(f *audit.Fields) {
			f.FamilyName, f.FamilyNumber = &r.Family.Name, &r.Family.Number
		}}
		add(b, filter.Int(0, uint32(r.Family.Number)))
		if r.Family.Number == unix.AF_PACKET {
			// The kernel turns this into AF_PACKET.
			add(b, filter.Int(0, unix.AF_INET), filter.Cond{Arg: 1, Mask: 0xf, Value: unix.SOCK_PACKET})
		}
	}
}

func (c *call) blocked(b *block) reply {
	f := c.fields()
	f.Action, f.Outcome = string(b.action), audit.OutcomeDenied
	if b.describe != nil {
		b.describe(f)
	}
	// The task may be dead by the time of the event.
	outlet, answer := c.outlet(), fail(b.errno)
	switch {
	case c.settings.Mode == policy.ModeAudit:
		f.Outcome, answer = audit.OutcomeAllowed, proceed
	case b.action == policy.BlockKill || b.action == policy.BlockLogAndKill:
		// The reaper must not end the session between the kill and its event.
		defer c.verifying.begin(c.task.PID())()
		if f.Outcome = c.killCaller(b.action); f.Outcome == audit.OutcomeVanished && b.event == audit.TypeSyscallBlocked {
			f.Outcome = audit.OutcomeKilled
		}
	}
	c.Observer.Record(&audit.Event{Type: b.event, Source: "seccomp", PID: c.task.TID, Fields: f}, outlet)
	return answer
}

// killCaller ends the task's process through a pidfd, which cannot reach a later owner of the number.
func (c *call) killCaller(action policy.BlockAction) audit.Outcome {
	pid := c.task.PID()
	send := func(sig unix.Signal) error { return unix.Kill(pid, sig) }
	if fd, err := unix.PidfdOpen(pid, 0); err == nil {
		defer unix.Close(fd)
		send = func(sig unix.Signal) error { return unix.PidfdSendSignal(fd, sig, nil, 0) }
	}
	// While the call is pending the number is the caller's, so the pidfd is too.
	err := c.waiting()
	if err == nil {
		err = send(c.killSignal(action))
	}
	switch {
	case err == nil:
		return audit.OutcomeKilled
	case errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ESRCH):
		return audit.OutcomeVanished
	}
	return audit.OutcomeDenied
}

// killSignal is SIGSYS for "kill", as from the kernel, where the process would not survive that.
func (c *call) killSignal(action policy.BlockAction) unix.Signal {
	status, err := c.task.Status()
	survives := status.Set("SigBlk") | status.Set("SigIgn") | status.Set("SigCgt")
	if action == policy.BlockKill && err == nil && survives&(1<<(unix.SIGSYS-1)) == 0 && status.Int("Threads") == 1 {
		return unix.SIGSYS
	}
	return unix.SIGKILL
}
