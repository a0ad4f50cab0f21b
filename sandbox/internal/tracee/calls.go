package tracee

import "golang.org/x/sys/unix"

// ResumeToCall is Resume until the thread next enters or leaves a system call.
func (t Tracee) ResumeToCall() error {
	return t.request(unix.PTRACE_SYSCALL, 0)
}

// Result is that of the system call which the thread is leaving.
func (t Tracee) Result() (int64, error) {
	regs, err := t.registers()
	return result(&regs), err
}

// SetArguments changes the first two of the system call which the thread is entering.
func (t Tracee) SetArguments(first, second uint64) error {
	regs, err := t.registers()
	if err != nil {
		return err
	}
	setArguments(&regs, first, second)
	return t.setRegisters(&regs)
}
