// Package procs is the family of calls that signal another process, reach into one, or change what
// a process itself is. It imports no other family and no engine.
package procs

import (
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Family handles the calls.
type Family struct {
	Session *session.Session
	Gate    *gate.Gate
	// Alone says that no other invocation will join the session.
	Alone bool
	// Engine is the one that the rows are for.
	Engine policy.Engine
}

// Rows traps its calls even with the signal rules off, since agentsh guards its own processes under any policy.
func (p Family) Rows() []trap.Row {
	const fioSetOwn, fioAsync = 0x8901, 0x5452
	// Signal 0 only asks.
	signal := func(nr, arg int, h trap.Handler) []trap.Row {
		return []trap.Row{trap.Allow(nr, filter.Int(arg, 0)), trap.On(nr, h)}
	}
	// The kernel checks that a thread is one of the process that the call names.
	toProcess := func(nr, arg int) []trap.Row {
		return signal(nr, arg, func(c *trap.Call) trap.Reply { return p.signalOne(c, c.Int(0), c.Int(arg)) })
	}
	rows := slices.Concat(
		signal(unix.SYS_KILL, 1, p.kill), signal(unix.SYS_PIDFD_SEND_SIGNAL, 1, p.signalPidfd),
		toProcess(unix.SYS_TKILL, 1), toProcess(unix.SYS_RT_SIGQUEUEINFO, 1), toProcess(unix.SYS_TGKILL, 2), toProcess(unix.SYS_RT_TGSIGQUEUEINFO, 2),
		[]trap.Row{
			trap.On(unix.SYS_FCNTL, p.setOwner, filter.Int(1, unix.F_SETOWN)),
			trap.On(unix.SYS_FCNTL, p.setOwnerIndirectly, filter.Int(1, unix.F_SETOWN_EX)),
			trap.On(unix.SYS_IOCTL, p.setOwnerIndirectly, filter.Int(1, fioSetOwn)),
			trap.On(unix.SYS_IOCTL, p.setOwnerIndirectly, filter.Int(1, unix.SIOCSPGRP)),
			trap.On(unix.SYS_FCNTL, p.setAsync, filter.Int(1, unix.F_SETFL), filter.Flag(2, unix.O_ASYNC)),
			trap.On(unix.SYS_IOCTL, p.setAsync, filter.Int(1, fioAsync)),
		},
		p.inspectionRows(), contextRows(),
	)
	// The ptrace engine follows every task anyway.
	if p.Engine == policy.EnginePtrace {
		return rows
	}
	return append(rows, handlerRows()...)
}
