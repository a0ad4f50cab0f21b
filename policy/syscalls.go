package policy

import (
	"strconv"

	"agentsh/policy/internal/kernel"
)

// LastSyscall is the highest number that the table of system calls knows.
const LastSyscall = 469

// SyscallNumber returns a call's number on this machine, or -1 if only other architectures have it.
func SyscallNumber(name string) (nr int, known bool) {
	s, known := kernel.FindSyscall(name)
	return s.Number(), known
}

// SyscallName returns the name of a call on this machine, or "unknown(N)".
func SyscallName(nr int) string {
	for i := range kernel.Syscalls {
		if s := &kernel.Syscalls[i]; nr >= 0 && s.Number() == nr {
			return s.Name
		}
	}
	return "unknown(" + strconv.Itoa(nr) + ")"
}
