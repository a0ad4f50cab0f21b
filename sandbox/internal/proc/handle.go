package proc

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// A Handle watches a process that is not our child. Its methods may be called concurrently.
type Handle struct {
	PID int
	// pidfd is nil if there is none to be had, and gone says that the process had ended by then.
	pidfd *os.File
	gone  bool
}

// Hold returns a Handle of the process that has this id now.
func Hold(pid int) *Handle {
	fd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return &Handle{PID: pid, gone: errors.Is(err, unix.ESRCH)}
	}
	// This gives the waiting to Go's poller, so that it takes no thread.
	_ = unix.SetNonblock(fd, true)
	return &Handle{PID: pid, pidfd: os.NewFile(uintptr(fd), "pidfd")}
}

// Close ends an Await too.
func (h *Handle) Close() { _ = h.pidfd.Close() }

func hasEnded(pidfd uintptr) bool {
	for {
		if n, err := unix.Poll([]unix.PollFd{{Fd: int32(pidfd), Events: unix.POLLIN}}, 0); !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}

func (h *Handle) control(f func(pidfd uintptr)) {
	if raw, err := h.pidfd.SyscallConn(); err == nil {
		_ = raw.Control(f)
	}
}

// Await waits for the process to end, and returns false if it cannot.
func (h *Handle) Await() bool {
	raw, err := h.pidfd.SyscallConn()
	return h.gone || err == nil && raw.Read(hasEnded) == nil
}

// Ended reports whether the process has.
func (h *Handle) Ended() (ended bool) {
	h.control(func(pidfd uintptr) { ended = hasEnded(pidfd) })
	return ended || h.gone
}

// Status returns how the process ended. Before Linux 6.15 that is lost once its parent has waited for it.
func (h *Handle) Status() (status unix.WaitStatus, known bool) {
	h.control(func(pidfd uintptr) {
		// The signal tells that the zombie which we read was still this process.
		if st, err := ReadStat(h.PID); err == nil && st.Ended && unix.PidfdSendSignal(int(pidfd), 0, nil, 0) == nil {
			status, known = st.Status, true
		}
		info := unix.PidfdInfo{Mask: unix.PIDFD_INFO_EXIT}
		if unix.IoctlPidfdInfo(int(pidfd), &info) == nil && info.Mask&unix.PIDFD_INFO_EXIT != 0 {
			status, known = unix.WaitStatus(info.Exit_code), true
		}
	})
	return status, known
}
