package limits

import (
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/cgroup"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tree"
)

// cpu stands in for the kernel's controller. It stops the busy processes until the session is back within its share.
type cpu struct {
	percent int64
	looked  time.Time
	// used is by supervisor, and own by process.
	used map[int]time.Duration
	own  map[tree.ID]time.Duration
	// debt is the time used beyond the share.
	debt   time.Duration
	paused map[tree.ID]proc.Stat
}

func (w *Watch) checkCPU(c *census) {
	u := &w.cpu
	if u.percent == 0 || w.group.Has(cgroup.CPU) {
		return
	}
	share := func(d time.Duration) time.Duration { return min(d, time.Hour) * time.Duration(u.percent) / 100 }
	used, last := w.timeUsed(c), u.own
	for supervisor, now := range used {
		if before, known := u.used[supervisor]; known {
			// A process that is being reaped is missed for one look.
			used[supervisor] = max(now, before)
			u.debt += used[supervisor] - before
		}
	}
	u.debt = max(u.debt-share(time.Since(u.looked)), -share(100*time.Millisecond))
	u.looked, u.used, u.own = time.Now(), used, map[tree.ID]time.Duration{}
	for _, step := range c.steps {
		for _, st := range c.parties[party{step: step}] {
			before, known := last[tree.IDOf(st)]
			// A stop can break off a call that waits, so a process that has been waiting is left alone.
			if u.own[tree.IDOf(st)] = st.Own.Total(); u.debt > 0 && !st.Stopped && !st.Ended && (!known || st.Own.Total() > before) && !w.isDoomed(step) {
				w.pause(st)
			}
		}
	}
	if u.debt <= 0 {
		for _, st := range u.paused {
			tree.Signal(st, unix.SIGCONT)
		}
		u.paused = nil
	}
}

// timeUsed counts a command that has ended through its parent, which may be the agent or the supervisor.
func (w *Watch) timeUsed(c *census) map[int]time.Duration {
	used := map[int]time.Duration{}
	for p, n := range c.sum(func(st proc.Stat) int64 { return int64(st.Own.Total() + st.Reaped.Total()) }).bySupervisor(w.self.PID) {
		used[p.supervisor] = time.Duration(n)
	}
	for _, st := range c.spared {
		used[w.self.PID] += st.Reaped.Total()
	}
	for _, s := range append(slices.Clip(c.others), w.self) {
		st, _ := proc.ReadStat(s.PID)
		used[s.PID] += st.Reaped.Total()
	}
	return used
}

func (w *Watch) pause(st proc.Stat) {
	if parent, _ := proc.ReadStat(st.Parent); st.Parent != w.self.PID && controlsJob(parent, st) {
		if w.cpu.debt > time.Second {
			w.cpu.debt = time.Second
			w.warn("cpu_quota_percent cannot slow a job of an interactive shell without a cgroup\nhint: see agentsh detect")
		}
		return
	}
	if st.PID == w.self.Program {
		w.pausedAt.Store(time.Now().UnixNano())
	}
	if w.cpu.paused == nil {
		w.cpu.paused = map[tree.ID]proc.Stat{}
	}
	w.cpu.paused[tree.IDOf(st)] = st
	tree.Signal(st, unix.SIGSTOP)
}

// controlsJob reports whether parent would take the stop of its child for Ctrl-Z.
func controlsJob(parent, child proc.Stat) bool {
	return child.Terminal != 0 && parent.Session == child.Session && parent.Group != child.Group
}

// Paused reports whether a stop of the program is our doing, and so none of the caller's business.
func (w *Watch) Paused(sig unix.Signal) bool {
	return w != nil && sig == unix.SIGSTOP && time.Since(time.Unix(0, w.pausedAt.Load())) < 2*time.Second
}
