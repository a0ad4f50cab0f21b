// Package tree lists and ends the processes beneath a supervisor, from inside it or from outside. A supervisor is a
// subreaper, so nothing that it has started can leave. The package imports running and proc.
package tree

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/internal/running"
	"agentsh/sandbox/internal/proc"
)

// Walk visits the processes beneath a supervisor, parents first, each as soon as it is found: one that forks
// and exits over and over is gone a moment later. A supervisor without a start time is this process.
func Walk(s running.Supervisor, visit func(proc.Stat)) {
	WalkWhile(s, func(st proc.Stat) bool { visit(st); return true })
}

// WalkWhile is Walk until visit returns false.
func WalkWhile(s running.Supervisor, visit func(proc.Stat) bool) {
	root, err := proc.ReadStat(s.PID)
	if err != nil || root.Started != s.Started && (s.Started != 0 || s.PID != os.Getpid()) {
		return
	}
	// Its first thread is the only parent.
	root.Threads = 1
	children := proc.Children()
	for queue := []proc.Stat{root}; len(queue) > 0; queue = queue[1:] {
		parent := queue[0]
		for _, pid := range slices.Backward(children(parent)) {
			// Either id may have gone to another process meanwhile.
			if st, err := proc.ReadStat(pid); err == nil && st.Parent == parent.PID && isStill(parent) {
				if !visit(st) {
					return
				} else if !st.Ended {
					queue = append(queue, st)
				}
			}
		}
	}
}

// List returns what Walk visits.
func List(s running.Supervisor) (all []proc.Stat) {
	Walk(s, func(st proc.Stat) { all = append(all, st) })
	return all
}

func isStill(st proc.Stat) bool {
	now, err := proc.ReadStat(st.PID)
	return err == nil && now.Started == st.Started
}

// Signal sends signals to the process that st was read from, and to no later holder of its id.
func Signal(st proc.Stat, signals ...unix.Signal) {
	pidfd, err := unix.PidfdOpen(st.PID, 0)
	if err == nil {
		defer unix.Close(pidfd)
	}
	if errors.Is(err, unix.ESRCH) || !isStill(st) {
		return
	}
	for _, sig := range signals {
		// An old kernel or a container's filter leaves only the id.
		if err != nil || isMissing(unix.PidfdSendSignal(pidfd, sig, nil, 0)) && isStill(st) {
			_ = unix.Kill(st.PID, sig)
		}
	}
}

func isMissing(err error) bool { return errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) }

// ID tells a process from all others.
type ID struct {
	PID     int
	Started uint64
}

// IDOf returns a process's.
func IDOf(st proc.Stat) ID { return ID{st.PID, st.Started} }
