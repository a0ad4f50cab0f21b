package sandbox

import (
	"errors"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// childInfo is siginfo_t as waitid fills it.
type childInfo struct {
	_, _, code, _ int32
	pid           int32
	_             uint32
	status        int32
	_             [100]byte
}

// peek looks at the next change among this thread's children, and leaves it there.
func peek(options int) (childInfo, error) {
	for {
		var info childInfo
		err := unix.Waitid(unix.P_ALL, 0, (*unix.Siginfo)(unsafe.Pointer(&info)), options|unix.WEXITED|unix.WNOWAIT|unix.WALL, nil)
		if !errors.Is(err, unix.EINTR) {
			return info, err
		}
	}
}

// reap waits for the program and for every orphan.
func (s *supervisor) reap() {
	for {
		info, err := peek(unix.WSTOPPED | unix.WNOTHREAD)
		if err != nil {
			// A worker may have taken the program's status, and not yet reported it.
			s.verifying.awaitNone()
			s.workers.settle()
			return
		}
		// A child's ptrace stop shows here too, though it is for the worker that seized it.
		var status unix.WaitStatus
		pid := int(info.pid)
		s.verifying.without(pid, func() {
			pid, _ = unix.Wait4(pid, &status, unix.WNOHANG|unix.WUNTRACED|unix.WALL|unix.WNOTHREAD, nil)
		})
		s.changed(pid, status)
	}
}

// changed takes note of a status that wait returned.
func (s *supervisor) changed(pid int, status unix.WaitStatus) {
	switch {
	case pid != s.child.PID:
	case status.Stopped():
		s.Observer.Stopped(status.StopSignal())
	default:
		_, err := peek(unix.WNOHANG)
		if err != nil && unix.Gettid() == s.pid {
			s.workers.settle()
		}
		s.Observer.Exited(status, err == nil)
	}
}

// verifying is the set of processes that a worker has seized for an exec.
type verifying struct {
	mu   sync.Mutex
	pids map[int]chan struct{}
}

// without runs f at a moment when pid is not seized.
func (v *verifying) without(pid int, f func()) {
	for {
		v.mu.Lock()
		done, busy := v.pids[pid]
		if !busy {
			f()
			v.mu.Unlock()
			return
		}
		v.mu.Unlock()
		<-done
	}
}

// begin waits for its turn, and returns the function that ends it.
func (v *verifying) begin(pid int) (end func()) {
	done := make(chan struct{})
	v.without(pid, func() {
		if v.pids == nil {
			v.pids = map[int]chan struct{}{}
		}
		v.pids[pid] = done
	})
	return func() {
		v.mu.Lock()
		delete(v.pids, pid)
		v.mu.Unlock()
		close(done)
	}
}

func (v *verifying) awaitNone() {
	v.mu.Lock()
	var all []chan struct{}
	for _, done := range v.pids {
		all = append(all, done)
	}
	v.mu.Unlock()
	for _, done := range all {
		<-done
	}
}
