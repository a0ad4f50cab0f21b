package limits

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/cgroup"
	"agentsh/sandbox/internal/proc"
)

// settling is how long the end of one step is given to show, before another is blamed for the same limit.
const settling = 250 * time.Millisecond

const elbowRoom = 8 << 20

type memory struct {
	limit int64
	trend
	// files is what was left in tmpfs when a step was last ended, and killed the kernel's count.
	files, killed int64
}

func (m *memory) breach(held int64) breach {
	return breach{"max_memory_mb", fmt.Sprintf("the session's commands held %d MB of memory, and may hold %d", (held+1<<20-1)>>20, m.limit>>20),
		"use less at once (fewer parallel jobs, smaller inputs), end background jobs"}
}

func (w *Watch) checkMemory(c *census) {
	m := &w.memory
	if m.limit == 0 || len(c.steps) == 0 {
		return
	}
	// Resident sizes are cheap, and count a shared page many times.
	now := c.sum(func(st proc.Stat) int64 { return st.Resident })
	var held, files int64
	if w.group.Has(cgroup.Memory) {
		held, files = w.group.Memory()
		if w.allowFor(min(m.files, files)); held <= m.files+elbowRoom {
			held = 0
		}
	}
	// A process can be made in another cgroup, so this count holds beside the kernel's.
	if held <= m.limit && now.total() > m.limit {
		held = c.sum(func(st proc.Stat) int64 { _, held := proc.Memory(st); return held }).total()
	}
	if held <= m.limit {
		m.within(now)
		return
	}
	if step := w.blame(now, m.before(now, c.newest(now))); step != nil && w.settled() {
		b := m.breach(held)
		if w.allowFor(files); files > m.limit/2 {
			b.remedy = "remove files from /dev/shm or another tmpfs, which count as memory"
		}
		w.endStep(step, b, false)
	}
}

// allowFor leaves room beside the files in memory: ending a step frees none of them, and a command has to remove them.
func (w *Watch) allowFor(files int64) {
	if m := &w.memory; m.limit > 0 && files != m.files {
		m.files = files
		w.group.BrakeAt(files + elbowRoom)
	}
}

type tasks struct {
	limit int64
	trend
	// refused is the kernel's count of forks, as far as somebody has answered for it, and seen that at the last look.
	refused, seen int64
}

func (t *tasks) breach() breach {
	return breach{"pids_max", fmt.Sprintf("the session's commands may have %d processes and threads, and wanted more", t.limit),
		"start fewer at once, look for a loop or a recursion that forks, end background jobs"}
}

// forkRefused reports whether the cgroup has refused one since the last look.
func (w *Watch) forkRefused() bool {
	if w.tasks.limit == 0 || !w.group.Has(cgroup.Pids) {
		return false
	}
	last := w.tasks.seen
	w.tasks.seen = w.group.Refused()
	return w.tasks.seen > last
}

func (w *Watch) checkTasks(c *census, refused bool) {
	t := &w.tasks
	if t.limit == 0 || len(c.steps) == 0 {
		return
	}
	now := c.sum(func(st proc.Stat) int64 { return int64(st.Threads) })
	// If the count has fallen again, whoever was refused has given up, and is told when its step ends.
	if total := now.total(); total <= t.limit && (!refused || total <= t.limit*3/4) {
		t.within(now)
		return
	}
	t.refused = t.seen
	if step := w.blame(now, t.before(now, c.newest(now))); step != nil && w.settled() {
		w.endStep(step, t.breach(), false)
	}
}

// kernelsDoing returns what the cgroup has done since anybody last answered for it.
func (w *Watch) kernelsDoing() *breach {
	w.looking.Lock()
	defer w.looking.Unlock()
	refused, killed := w.tasks.refused, w.memory.killed
	switch w.tasks.refused, w.memory.killed = w.group.Refused(), w.group.Killed(); {
	case w.memory.limit > 0 && w.memory.killed > killed:
		return new(w.memory.breach(w.memory.limit + 1))
	case w.tasks.limit > 0 && w.tasks.refused > refused:
		return new(w.tasks.breach())
	}
	return nil
}

func machineMemoryMB() int64 {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info)
	return cgroup.Ceiling("memory.max", int64(info.Totalram)*int64(info.Unit)) >> 20
}

func machineTasks() int64 {
	most := uint64(4 << 20)
	for _, name := range [...]string{"pid_max", "threads-max"} {
		text, _ := os.ReadFile("/proc/sys/kernel/" + name)
		if n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			most = min(most, n)
		}
	}
	var own unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NPROC, &own) == nil {
		most = min(most, own.Cur)
	}
	return cgroup.Ceiling("pids.max", int64(most))
}
