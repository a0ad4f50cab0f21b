package tracee

import "golang.org/x/sys/unix"

const epollWait = unix.SYS_EPOLL_WAIT

// Interrupted returns the call of a thread that has stopped to take a signal.
func (t Tracee) Interrupted() (Call, State) {
	r, err := t.registers()
	call := Call{Nr: int(int64(r.Orig_rax)), Args: [6]uint64{r.Rdi, r.Rsi, r.Rdx, r.R10, r.R8, r.R9}}
	switch {
	case err != nil || call.Nr < 0:
	case int64(r.Rax) == -restartSys:
		return call, Restartable
	case int64(r.Rax) == -int64(unix.EINTR):
		return call, Failed
	case r.Rax == 0:
		return call, Returning
	}
	return call, Untouched
}

// Restart delivers sig, and has the interrupted call start again whatever the handler's flags.
func (s Stepper) Restart(sig unix.Signal) {
	s.setResult(-restartNoIntr)
	_ = s.Resume(sig)
}

// RestartUnlessHandled has a Failed call start again if no handler runs.
func (t Tracee) RestartUnlessHandled() { t.setResult(-restartNoHand) }

func (t Tracee) setResult(result int64) {
	if regs, err := t.registers(); err == nil {
		setResult(&regs, result)
		_ = t.setRegisters(&regs)
	}
}
