package tracee

import "golang.org/x/sys/unix"

// Stepper runs a thread, mostly one that has just exec'd, from one system call to the next.
type Stepper struct {
	Tracee
	// Wait waits for the thread's next stop.
	Wait func() (Stop, error)
}

// toCall runs, with a signal or 0, to the next entry or exit of a system call. A new program has no
// signal handlers, so a signal on the way runs none of its code.
func (s Stepper) toCall(sig unix.Signal) (Call, error) { //nolint:unparam // arm64 passes one
	for {
		if err := s.request(unix.PTRACE_SYSCALL, uintptr(sig)); err != nil {
			return Call{}, err
		}
		stop, err := s.Wait()
		switch {
		case err != nil:
			return Call{}, err
		case stop.Ended():
			return Call{}, unix.ESRCH
		case stop.AtCall():
			return s.Call()
		}
		sig = stop.Signal()
	}
}

// NextCall runs until the thread enters a system call.
func (s Stepper) NextCall() (Call, error) {
	for {
		if call, err := s.toCall(0); err != nil || call.Entering {
			return call, err
		}
	}
}

// MakeReadable has the thread call prctl(PR_SET_DUMPABLE, 1) ahead of its first system call. The
// kernel closes a process to us when it runs a program that its user cannot read, and leaves us
// only the registers.
func (s Stepper) MakeReadable() error {
	call, err := s.NextCall()
	if err != nil {
		return err
	}
	saved, err := s.registers()
	if err != nil {
		return err
	}
	regs := saved
	setArguments(&regs, unix.PR_SET_DUMPABLE, 1)
	if err := s.setCall(&regs, unix.SYS_PRCTL); err != nil {
		return err
	}
	if _, err := s.toCall(0); err != nil {
		return err
	}
	rewind(&saved, call.Nr)
	return s.setRegisters(&saved)
}
