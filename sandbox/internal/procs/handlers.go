package procs

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// handlerRows show the engine the processes whose signal handlers could fail a trapped call with EINTR.
func handlerRows() (rows []trap.Row) {
	// These come from an instruction, not during a call.
	for _, sig := range [...]unix.Signal{unix.SIGSEGV, unix.SIGBUS, unix.SIGFPE, unix.SIGILL, unix.SIGTRAP, unix.SIGSYS} {
		rows = append(rows, trap.Allow(unix.SYS_RT_SIGACTION, filter.Int(0, uint32(sig))))
	}
	set := trap.On(unix.SYS_RT_SIGACTION, setHandler, filter.NonZero(1))
	set.Anonymous = true
	return append(rows, set)
}

// setHandler decides nothing. A task that changes the structure after our look harms only itself.
func setHandler(c *trap.Call) trap.Reply {
	const ignore, restart = 1, 0x10000000
	var action struct{ handler, flags uint64 }
	if c.Task.Read(c.Args[1], task.BytesOf(&action)) == nil && action.handler > ignore && action.flags&restart == 0 {
		c.Caller.FollowSignals()
	}
	return trap.Reply{Kind: trap.Continues, Unjudged: true}
}
