package gate

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"runtime"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

// The events in this file are about a system call as such, and have the specification's "fields".

// Block is the ruling on a call that is refused whatever it names.
type Block struct {
	Type   audit.Type
	Mode   policy.Mode
	Action policy.BlockAction
	// Fields are the entry's own.
	Fields audit.Fields
}

// Block applies the mode to a blocked call, records it, and reports whether it may go on. kill ends the caller.
func (g *Gate) Block(c *trap.Call, b *Block, kill func() audit.Outcome) (allowed bool) {
	e := g.callEvent(b.Type, c, b.Fields)
	e.Fields.Action, e.Fields.Outcome = string(b.Action), audit.OutcomeDenied
	switch allowed = b.Mode == policy.ModeAudit; {
	case allowed:
		e.Fields.Outcome = audit.OutcomeAllowed
	case b.Action == policy.BlockKill || b.Action == policy.BlockLogAndKill:
		defer c.Caller.HoldSession()()
		e.Fields.Outcome = kill()
	}
	g.record(c.Who, e)
	return allowed
}

// Explain prints a line for a blocked call that is to have no event, if it is the first of its kind at its outlet.
func (g *Gate) Explain(c *trap.Call, remedy func(call string) string) {
	if g.Show != nil && c.Outlet != nil && !g.explained.has(explanation{c.Nr, c.Outlet}) {
		e := g.callEvent(audit.TypeSyscallBlocked, c, audit.Fields{Outcome: audit.OutcomeDenied})
		e.Policy = &audit.Ruling{Message: remedy(e.Fields.Syscall)}
		g.Show(e, c.Outlet)
	}
}

type explanation struct {
	nr     int
	outlet io.Writer
}

// Trapped records a call as it is received, if the policy asks for that.
func (g *Gate) Trapped(c *trap.Call) {
	if g.session.Settings.Audit.NotifyEvents {
		g.sink.Record(g.callEvent(audit.TypeNotify, c, audit.Fields{}), nil)
	}
}

func (g *Gate) callEvent(t audit.Type, c *trap.Call, f audit.Fields) *audit.Event {
	f.Syscall, f.SyscallNr, f.Arch, f.Engine = policy.SyscallName(c.Nr), new(c.Nr), runtime.GOARCH, string(g.Engine)
	return &audit.Event{Type: t, Step: stepOf(c.Who), Source: "seccomp", PID: c.Task.TID, Fields: &f}
}

// Installed records the filter that a process has put on, if the policy asks for that.
func (g *Gate) Installed(pid int, filter []byte) {
	if g.session.Settings.Audit.InstallEvents {
		sum := sha256.Sum256(filter)
		g.sink.Record(&audit.Event{Type: audit.TypeFilterInstalled, Source: "seccomp", PID: pid, Fields: &audit.Fields{
			FilterSHA256: hex.EncodeToString(sum[:]), FilterLength: len(filter) / 8, Arch: runtime.GOARCH, Engine: string(g.Engine),
		}}, nil)
	}
}

// Warn reports something once.
func (g *Gate) Warn(outlet io.Writer, text string) {
	if _, said := g.warned.LoadOrStore(text, true); !said {
		g.sink.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, outlet)
	}
}

// Notice is Warn for what is news each time.
func (g *Gate) Notice(who trap.Who, text string) {
	g.record(who, &audit.Event{Type: audit.TypeWarning, PID: who.PID, Message: text})
}

// Note records an event that tells of no decision, and has no line.
func (g *Gate) Note(who trap.Who, e *audit.Event) {
	e.PID, e.Step = who.PID, stepOf(who)
	g.sink.Record(e, nil)
}

// Starved reports whether we ran short of descriptors while a call was judged, and then says so.
func (g *Gate) Starved(c *trap.Call) bool {
	starved := c.Starved()
	if starved {
		g.Warn(g.session.Stderr(), "a call was refused because the supervisor has too many open files\nhint: raise the hard limit (ulimit -Hn)")
	}
	return starved
}
