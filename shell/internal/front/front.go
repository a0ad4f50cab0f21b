// Package front is the process that agentsh's caller waits for and signals, and the supervisor's
// link to it. It imports nothing of ours.
//
// The front is split off by a C constructor and never starts the Go runtime.
package front

// #cgo LDFLAGS: -Wl,--wrap=pthread_create -Wl,--wrap=agentsh_replace
// #include "front.h"
import "C"

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Check returns an error unless this process is a supervisor with a front.
func Check() error {
	if C.agentsh_link >= 0 {
		return nil
	}
	return errors.New("start the supervisor: this process has no front\nhint: put -- before the program and its arguments")
}

// PID is the front's process id.
func PID() int { return int(C.agentsh_front_pid) }

// Caller is the process that started agentsh, or 0 if that lies outside our namespace.
func Caller() int { return int(C.agentsh_caller_pid) }

// RestoreLimits gives the caller's limits on memory to a child that is yet to exec.
func RestoreLimits(pid int) error {
	if failed, err := C.agentsh_restore_limits(C.int(pid)); failed != 0 {
		return fmt.Errorf("pass on the limits on memory: %w\nhint: run ulimit inside agentsh instead", err)
	}
	return nil
}

// Started tells the front that the shell exists. From then on it passes on signals.
func Started(pid int) { tell(C.MSG_STARTED, pid) }

// Stop makes the front, or its whole process group, stop as the shell has.
func Stop(sig unix.Signal, group bool) {
	if group {
		tell(C.MSG_STOP_GROUP, int(sig))
	} else {
		tell(C.MSG_STOP, int(sig))
	}
}

// Exit makes the front end with this status: at once if the supervisor lingers, else after it.
func Exit(status unix.WaitStatus, lingering bool) {
	if lingering {
		tell(C.MSG_EXIT_LINGERING, int(status))
	} else {
		tell(C.MSG_EXIT, int(status))
	}
}

// NextSignal waits for a signal to the front, and says whether its whole group got it.
// It returns 0 when the front is gone.
func NextSignal() (sig unix.Signal, group bool) {
	var m C.struct_message
	for {
		n, err := unix.Read(int(C.agentsh_link), bytesOf(&m))
		if n > 0 {
			return unix.Signal(m.value), m.kind == C.MSG_GROUP_SIGNAL
		}
		if !errors.Is(err, unix.EINTR) {
			return 0, false
		}
	}
}

// Environ returns the environment as the caller gave it.
func Environ() []string {
	env := os.Environ()
	for i, v := range env {
		if len(v) > 1 && v[0] == C.AGENTSH_HIDDEN && v[1] == 'O' {
			env[i] = "G" + v[1:]
		}
	}
	return env
}

// Blank wipes what /proc shows of our environment. Go has its own copy.
func Blank() { C.agentsh_blank() }

// tell ignores errors: NextSignal reports a front that is gone.
func tell(kind C.int32_t, value int) {
	if C.agentsh_link >= 0 {
		_ = unix.Send(int(C.agentsh_link), bytesOf(&C.struct_message{kind, C.int32_t(value)}), unix.MSG_NOSIGNAL)
	}
}

func bytesOf(m *C.struct_message) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(m)), C.sizeof_struct_message)
}
