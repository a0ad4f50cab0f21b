package tracee

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const epollWait = unix.SYS_EPOLL_PWAIT

// Interrupted returns the call of a thread that has stopped to take a signal. Here the kernel has already set the
// registers for a restart, so the thread looks as if it were about to make the call. Both can be treated alike.
func (t Tracee) Interrupted() (Call, State) {
	r, err := t.registers()
	call := Call{Nr: int(int32(r.Regs[8])), Args: [6]uint64(r.Regs[:6])}
	switch {
	case err != nil:
	case t.isCallAt(r.Pc):
		return call, Restartable
	case r.Regs[0] == 0 && t.isCallAt(r.Pc-4):
		return call, Returning
	}
	return call, Untouched
}

func (t Tracee) isCallAt(pc uint64) bool {
	var instruction uint64
	return t.exchange(unix.PTRACE_PEEKTEXT, uintptr(pc), unsafe.Pointer(&instruction)) == nil && uint32(instruction) == callInstruction
}

// Restart delivers sig, and has the interrupted call start again whatever the handler's flags. The kernel would
// take its restart back, by a result that no register shows. So the signal is put off until the thread has entered
// the call anew, and that is then made harmless and rewound.
func (s Stepper) Restart(sig unix.Signal) {
	saved, err := s.registers()
	mask, errMask := s.PutOff(sig)
	if err != nil || errMask != nil {
		_ = s.Resume(sig)
		return
	}
	stop, err := s.Wait()
	if err == nil && !stop.Ended() && !stop.AtCall() {
		_, err = s.toCall(stop.Signal())
	}
	// A skipped call would still go through seccomp, whose answer overwrites the first argument.
	if err == nil && s.setCall(&saved, unix.SYS_GETPID) == nil {
		_, err = s.toCall(0)
	}
	if err != nil || s.setRegisters(&saved) != nil || s.SetMask(mask) != nil {
		return
	}
	if sig, err = s.toSignal(); err == nil {
		// A debugger's interrupt, or a group stop, may have been passed on the way.
		_ = s.Interrupt()
		_ = s.Resume(sig)
	}
}

// toSignal runs a rewound thread to the signal that was put off, which would look to Interrupted like a new one that
// broke the call off. It returns 0 if another thread took the signal, and this one has entered its call again.
func (s Stepper) toSignal() (unix.Signal, error) {
	for {
		if err := s.request(unix.PTRACE_SYSCALL, 0); err != nil {
			return 0, err
		}
		stop, err := s.Wait()
		switch {
		case err != nil:
			return 0, err
		case stop.Ended():
			return 0, unix.ESRCH
		case stop.AtCall() || stop.Signal() != 0:
			return stop.Signal(), nil
		}
	}
}

// RestartUnlessHandled does nothing: the call's first argument is gone, so Interrupted never says Failed.
func (Tracee) RestartUnlessHandled() {}
