package session

import (
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/spawn"
)

func (s *Session) yieldDir(supervisor int) string {
	return filepath.Join(s.Dir, "yield-"+strconv.Itoa(supervisor))
}

// AskToYield asks another supervisor of the session to stop tracing a process, and wakes its main thread.
func (s *Session) AskToYield(supervisor, pid int) {
	if s.Dir != "" && os.MkdirAll(filepath.Join(s.yieldDir(supervisor), strconv.Itoa(pid)), 0o700) == nil {
		_ = unix.Tgkill(supervisor, supervisor, spawn.InterruptSignal)
	}
}

// AskedToYield returns the processes that other supervisors have asked for since the last time.
func (s *Session) AskedToYield() (pids []int) {
	if s.Dir == "" {
		return nil
	}
	entries, err := os.ReadDir(s.yieldDir(s.PID))
	for _, e := range entries {
		if pid, err := strconv.Atoi(e.Name()); err == nil {
			pids = append(pids, pid)
		}
	}
	if err == nil {
		_ = os.RemoveAll(s.yieldDir(s.PID))
	}
	return pids
}
