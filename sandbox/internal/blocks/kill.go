package blocks

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/trap"
)

// kill ends the caller's process through a pidfd, which cannot reach a later owner of the number.
func kill(c *trap.Call, ruling *gate.Block) audit.Outcome {
	send := func(sig unix.Signal) error { return unix.Kill(c.PID, sig) }
	if fd, err := unix.PidfdOpen(c.PID, 0); err == nil {
		defer unix.Close(fd)
		send = func(sig unix.Signal) error { return unix.PidfdSendSignal(fd, sig, nil, 0) }
	}
	// While the call is pending the number is the caller's, so the pidfd is too.
	err := c.Caller.Waiting()
	if err == nil {
		err = send(killSignal(c, ruling.Action))
	}
	switch gone := errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ESRCH); {
	// Only the events of sockets have a word for a task that was gone already.
	case err == nil, gone && ruling.Type == audit.TypeSyscallBlocked:
		return audit.OutcomeKilled
	case gone:
		return audit.OutcomeVanished
	}
	return audit.OutcomeDenied
}

// killSignal is SIGSYS for "kill", as from the kernel, where the process would not survive that.
func killSignal(c *trap.Call, action policy.BlockAction) unix.Signal {
	status, err := c.Task.Status()
	survives := status.Set("SigBlk") | status.Set("SigIgn") | status.Set("SigCgt")
	if action == policy.BlockKill && err == nil && survives&(1<<(unix.SIGSYS-1)) == 0 && status.Int("Threads") == 1 {
		return unix.SIGSYS
	}
	return unix.SIGKILL
}
