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
	const svc = 0xd4000001
	var instruction uint64
	return t.exchange(unix.PTRACE_PEEKTEXT, uintptr(pc), unsafe.Pointer(&instruction)) == nil && uint32(instruction) == svc
}

// Restart delivers sig, and has the interrupted call start again whatever the handler's flags. The kernel would
// take its restart back, by a result that no register shows. So the signal is put off until the thread has entered
// the call anew, and that is then skipped and rewound.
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
	if err == nil && s.SetMask(mask) == nil {
		_ = s.setCall(&saved, -1)
		// A debugger's interrupt may have been taken for a stop on the way.
		_ = s.Interrupt()
		_ = s.Resume(0)
	}
}

// RestartUnlessHandled does nothing: the call's first argument is gone, so Interrupted never says Failed.
func (Tracee) RestartUnlessHandled() {}
