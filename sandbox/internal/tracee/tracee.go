// Package tracee controls a thread with ptrace. All calls on one Tracee must come from the thread
// that seized it. It imports nothing of ours.
package tracee

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Tracee is a thread id.
type Tracee int

// Stop is a wait status of a tracee.
type Stop unix.WaitStatus

// Ended reports whether the thread is gone.
func (s Stop) Ended() bool { return !unix.WaitStatus(s).Stopped() }

// Event is the PTRACE_EVENT_* of a stop, or 0.
func (s Stop) Event() int { return int(s >> 16) }

// AtCall reports whether the thread is entering or leaving a system call.
func (s Stop) AtCall() bool { return s>>8 == Stop(unix.SIGTRAP|0x80) }

// Signal is the signal that the thread was about to get, or 0.
func (s Stop) Signal() unix.Signal {
	if s.Event() != 0 || s.AtCall() {
		return 0
	}
	return unix.WaitStatus(s).StopSignal()
}

func (t Tracee) request(op int, data uintptr) error {
	if _, _, errno := unix.Syscall6(unix.SYS_PTRACE, uintptr(op), uintptr(t), 0, data, 0, 0); errno != 0 {
		return errno
	}
	return nil
}

func (t Tracee) exchange(op int, addr uintptr, data unsafe.Pointer) error {
	if _, _, errno := unix.Syscall6(unix.SYS_PTRACE, uintptr(op), uintptr(t), addr, uintptr(data), 0, 0); errno != 0 {
		return errno
	}
	return nil
}

// registerSet fails for a thread in 32-bit mode. The kernel lays its registers out in a shorter set,
// in which Skip would change nothing.
func (t Tracee) registerSet(op int, set uintptr, data unsafe.Pointer, size uintptr) error {
	vector := unix.Iovec{Base: (*byte)(data), Len: uint64(size)}
	err := t.exchange(op, set, unsafe.Pointer(&vector))
	if err == nil && vector.Len != uint64(size) {
		return unix.ENOEXEC
	}
	return err
}

// Seize attaches without stopping the thread. It will stop at an exec, and dies if we do.
// The threads and children that it makes are attached too.
func (t Tracee) Seize(options int) error {
	const follow = unix.PTRACE_O_TRACEFORK | unix.PTRACE_O_TRACEVFORK | unix.PTRACE_O_TRACECLONE
	return t.request(unix.PTRACE_SEIZE, uintptr(options|follow|unix.PTRACE_O_TRACEEXEC|unix.PTRACE_O_TRACESYSGOOD|unix.PTRACE_O_EXITKILL))
}

// Interrupt makes the thread stop before it next runs an instruction of its own.
func (t Tracee) Interrupt() error { return t.request(unix.PTRACE_INTERRUPT, 0) }

// Detach lets a stopped thread go, with a signal or 0.
func (t Tracee) Detach(sig unix.Signal) error { return t.request(unix.PTRACE_DETACH, uintptr(sig)) }

// Resume lets a stopped thread run, with a signal or 0.
func (t Tracee) Resume(sig unix.Signal) error { return t.request(unix.PTRACE_CONT, uintptr(sig)) }

// Listen leaves a thread in its group's stop, where SIGCONT can end it.
func (t Tracee) Listen() error { return t.request(unix.PTRACE_LISTEN, 0) }

// Message returns the number that goes with an event. For an exec it is the thread's former id.
func (t Tracee) Message() (int, error) {
	var message uint64
	err := t.exchange(unix.PTRACE_GETEVENTMSG, 0, unsafe.Pointer(&message))
	return int(message), err
}

// Wait waits for this thread's child or tracee with the given id, or -1 for any. An exec from a thread
// other than the leader is reported under the leader's id.
func Wait(id Tracee) (Tracee, Stop, error) {
	var status unix.WaitStatus
	pid, err := unix.Wait4(int(id), &status, unix.WALL|unix.WUNTRACED|unix.WNOTHREAD, nil)
	return Tracee(pid), Stop(status), err
}

// Peek waits until Wait has something to report, and says whether that is an exit.
func Peek() (exited bool, err error) {
	const codeExited = 1 // CLD_EXITED
	var info unix.Siginfo
	err = unix.Waitid(unix.P_ALL, 0, &info, unix.WEXITED|unix.WSTOPPED|unix.WNOWAIT|unix.WALL|unix.WNOTHREAD, nil)
	return err == nil && info.Code == codeExited, err
}

// Call is a system call at which a thread is stopped.
type Call struct {
	Entering bool
	Arch     uint32
	Nr       int
	Args     [6]uint64
}

// Call returns the system call of a seccomp stop or a system call stop.
func (t Tracee) Call() (Call, error) {
	var info struct {
		op, _, _, _ uint8
		arch        uint32
		_, _, nr    uint64
		args        [6]uint64
		_           uint64
	}
	if err := t.exchange(unix.PTRACE_GET_SYSCALL_INFO, unsafe.Sizeof(info), unsafe.Pointer(&info)); errors.Is(err, unix.EIO) {
		return t.callFromRegisters()
	} else if err != nil {
		return Call{}, err
	}
	return Call{info.op != unix.PTRACE_SYSCALL_INFO_EXIT, info.arch, int(int32(info.nr)), info.args}, nil
}

// Skip makes the call at which the thread is stopped return result without running.
func (t Tracee) Skip(result int64) error {
	regs, err := t.registers()
	if err != nil {
		return err
	}
	setResult(&regs, result)
	return t.setCall(&regs, -1)
}

func (t Tracee) registers() (regs unix.PtraceRegs, err error) {
	err = t.registerSet(unix.PTRACE_GETREGSET, ntPrstatus, unsafe.Pointer(&regs), unsafe.Sizeof(regs))
	return regs, err
}

func (t Tracee) setRegisters(regs *unix.PtraceRegs) error {
	return t.registerSet(unix.PTRACE_SETREGSET, ntPrstatus, unsafe.Pointer(regs), unsafe.Sizeof(*regs))
}

const ntPrstatus = 1
