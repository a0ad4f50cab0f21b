package sandbox

import (
	"os"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/engine"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
)

// Identify returns a process's name, and the time in ticks that tells it from others with its id.
func Identify(pid int) (name string, started uint64, err error) {
	st, err := proc.ReadStat(pid)
	return st.Name, st.Started, err
}

// InBackground reports whether job control would keep a process from reading this terminal device.
func InBackground(pid int, device uint64) bool {
	st, err := proc.ReadStat(pid)
	return err == nil && st.Terminal != 0 && (st.Terminal == device || device == guard.ControllingTerminal) && st.Foreground != st.Group
}

// EndAll kills all that Run has started, and never returns. Each orphan becomes our child in turn.
func EndAll() {
	for self := os.Getpid(); ; time.Sleep(5 * time.Millisecond) {
		all, _ := proc.All()
		for _, st := range all {
			if st.Parent == self {
				_ = unix.Kill(st.PID, unix.SIGKILL)
			}
		}
	}
}

// HangUpStopped does for the stopped jobs that we have adopted what the kernel does for orphaned
// groups. It does not take them for orphans while we are in their session.
func HangUpStopped(callerGroup int) {
	all, _ := proc.All()
	byPID := map[int]proc.Stat{}
	for _, st := range all {
		byPID[st.PID] = st
	}
	self, stopped, adopted, held := os.Getpid(), map[int]bool{}, map[int]bool{}, map[int]bool{}
	for _, st := range all {
		parent := byPID[st.Parent]
		linked := parent.Session == st.Session && parent.Group != st.Group
		stopped[st.Group] = stopped[st.Group] || st.Stopped || engine.JobStopped(st.PID)
		adopted[st.Group] = adopted[st.Group] || linked && parent.PID == self
		held[st.Group] = held[st.Group] || linked && parent.PID != self
	}
	for group := range stopped {
		if stopped[group] && adopted[group] && !held[group] && group > 1 && group != callerGroup {
			_ = unix.Kill(-group, unix.SIGHUP)
			_ = unix.Kill(-group, unix.SIGCONT)
		}
	}
}
