package tracee

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// State is what a signal has done to the system call that a thread was in.
type State uint8

const (
	// Untouched is for no call.
	Untouched State = iota
	// Restartable says that the call will start again, or fail with EINTR if the handler lacks SA_RESTART.
	Restartable
	// Failed says that it returns EINTR in any case.
	Failed
	// Returning is for a call that has succeeded, and has yet to return.
	Returning
)

// The kernel's own results for a call that a signal broke off.
const restartSys, restartNoIntr, restartNoHand = 512, 513, 514

// PutOff blocks every signal, which sends sig back into its queue, and runs the thread to its next call.
// It returns the mask that SetMask must put back at the next stop.
func (t Tracee) PutOff(sig unix.Signal) (mask uint64, err error) {
	if err = t.exchange(unix.PTRACE_GETSIGMASK, 8, unsafe.Pointer(&mask)); err == nil {
		err = t.SetMask(^uint64(0))
	}
	if err == nil {
		err = t.request(unix.PTRACE_SYSCALL, uintptr(sig))
	}
	return mask, err
}

// SetMask sets the signals that a stopped thread blocks.
func (t Tracee) SetMask(mask uint64) error {
	return t.exchange(unix.PTRACE_SETSIGMASK, 8, unsafe.Pointer(&mask))
}

// WaitsForEver reports whether the call is one that any signal fails with EINTR, and has no time limit that a new start would extend.
func (c Call) WaitsForEver() bool {
	if c.Nr == epollWait {
		c.Nr = unix.SYS_EPOLL_PWAIT
	}
	switch c.Nr {
	case unix.SYS_EPOLL_PWAIT:
		return int32(c.Args[3]) < 0
	case unix.SYS_EPOLL_PWAIT2, unix.SYS_SEMTIMEDOP:
		return c.Args[3] == 0
	case unix.SYS_RT_SIGTIMEDWAIT:
		return c.Args[2] == 0
	}
	return c.Nr == unix.SYS_SEMOP
}
