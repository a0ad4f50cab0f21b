// Package blocks is the family of calls that are refused whatever they name: the policy's block lists,
// and agentsh's own. It imports no other family and no engine.
package blocks

import (
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Family handles the calls under one engine.
type Family struct {
	Session *session.Session
	Gate    *gate.Gate
	Engine  policy.Engine
}

// Rows must come before those of the families that judge.
func (b Family) Rows() []trap.Row {
	return slices.Concat(unjudgeable(), b.socketRows(), b.callRows(), selfDefence(), b.debuggerRows())
}

// entry returns the row for an entry of a list. It is left to the kernel, unless an event or a line is wanted.
func (b Family) entry(ruling gate.Block, errno unix.Errno) func(nr int, when ...filter.Cond) trap.Row {
	ruling.Mode = b.Session.Settings.Mode
	row := trap.Refuse(0, errno)
	// In audit mode the call goes on to its other rows.
	switch row.Passes = ruling.Mode == policy.ModeAudit; {
	case row.Passes || b.Session.Settings.Audit.DenialEvents || ruling.Action == policy.BlockLog || ruling.Action == policy.BlockLogAndKill:
		row.Handle = func(c *trap.Call) trap.Reply {
			if b.Gate.Block(c, &ruling, func() audit.Outcome { return kill(c, &ruling) }) {
				return trap.Continue()
			}
			return trap.Fail(errno)
		}
	case ruling.Action == policy.BlockKill:
		row.Action = filter.Kill
	case ruling.Type == audit.TypeSyscallBlocked && !b.Session.Settings.Syscalls.OnBlockSet:
		row.Handle = b.explained(b.howToUnblock)
	}
	return func(nr int, when ...filter.Cond) trap.Row {
		row.Nr, row.When = nr, when
		return row
	}
}

func numbers(names []string) (all []int) {
	for _, name := range names {
		if nr, known := policy.SyscallNumber(name); known && nr >= 0 {
			all = append(all, nr)
		}
	}
	return all
}

func (b Family) callRows() (rows []trap.Row) {
	calls := &b.Session.Settings.Syscalls
	block := b.entry(gate.Block{Type: audit.TypeSyscallBlocked, Action: calls.OnBlock}, unix.EPERM)
	if calls.DefaultList && !calls.DefaultBlock {
		// This only asks for the current one.
		rows = append(rows, trap.Allow(unix.SYS_PERSONALITY, filter.Int(0, 0xffffffff)))
	}
	for _, listed := range calls.Block {
		for _, nr := range numbers(spellings(listed)) {
			rows = append(rows, block(nr))
		}
	}
	if calls.DefaultBlock {
		permitted := numbers(append(strings.Fields(baseCalls), calls.Allow...))
		for nr := range policy.LastSyscall + 1 {
			if !slices.Contains(permitted, nr) {
				rows = append(rows, block(nr))
			}
		}
	}
	return rows
}

func (b Family) socketRows() (rows []trap.Row) {
	add := func(ruling gate.Block, when ...filter.Cond) {
		block := b.entry(ruling, unix.EAFNOSUPPORT)
		rows = append(rows, block(unix.SYS_SOCKET, when...), block(unix.SYS_SOCKETPAIR, when...))
	}
	// The narrower rules come first.
	for _, r := range b.Session.Settings.SocketRules {
		when := []filter.Cond{filter.Int(0, uint32(r.Family.Number))}
		f := audit.Fields{RuleName: r.Name, FamilyName: &r.Family.Name, FamilyNumber: &r.Family.Number}
		if r.Type != nil {
			when, f.TypeName, f.TypeNumber = append(when, filter.SocketType(r.Type.Number)), &r.Type.Name, &r.Type.Number
		}
		if r.Protocol != nil {
			when, f.ProtocolName, f.ProtocolNumber = append(when, filter.Int(2, uint32(r.Protocol.Number))), &r.Protocol.Name, &r.Protocol.Number
		}
		add(gate.Block{Type: audit.TypeSocketRule, Action: r.Action, Fields: f}, when...)
	}
	for _, r := range b.Session.Settings.Families {
		ruling := gate.Block{Type: audit.TypeFamilyBlocked, Action: r.Action, Fields: audit.Fields{FamilyName: &r.Family.Name, FamilyNumber: &r.Family.Number}}
		add(ruling, filter.Int(0, uint32(r.Family.Number)))
		if r.Family.Number == unix.AF_PACKET {
			// The kernel turns this into AF_PACKET.
			add(ruling, filter.Int(0, unix.AF_INET), filter.SocketType(unix.SOCK_PACKET))
		}
	}
	return rows
}
