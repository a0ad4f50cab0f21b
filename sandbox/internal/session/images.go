package session

import (
	"io"
	"sync"
	"sync/atomic"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
)

// Image is what we know of one run of a program. Forks are not trapped, and orphans lose their
// parents, so a program is known by where exec put it in memory, which a fork keeps.
type Image struct {
	// Depth is -1 for the session's shell.
	Depth   int
	Subject policy.Subject
	Stage   Stage
	// Step is nil for the agent and for the session's shell, whose step changes.
	Step *Step
	// Git is the path of the agent's own git, in that and in its helpers.
	Git string
	// Approved is a request that a person allowed a wrapper to make, so that it is not asked twice.
	Approved string
	// Outlet is the standard error that the agent gave the command, or nil.
	Outlet io.Writer
	// Entered is the domain that it runs in. It is set before the image is added.
	Entered *Domain
	// HoldsKey says that a command has not yet lost the agent's variables.
	HoldsKey atomic.Bool
	// likeAgent says that it cannot be told from a program of the agent's.
	likeAgent atomic.Bool
	// ambiguous says that it cannot be told from a program in another domain.
	ambiguous atomic.Bool
}

// A Stage says how far a launch has come. The agent is the launched program and what that starts, and a
// command begins where one of these runs a shell with -c. But on the way to the agent, npx runs such a shell too.
type Stage uint8

const (
	// Starting is agentsh's child, and a wrapper or a runner such as npx behind it. All that it starts is the agent.
	Starting Stage = iota
	// Scripted is a shell script, which may lead to the agent or be the agent.
	Scripted
	// Arrived is any other program, and all behind it.
	Arrived
)

// stranger stands for a program that we have not seen start.
var stranger = Image{Depth: 1}

// Images are the programs that run under one supervisor.
type Images struct {
	// execs counts, so that recent can tell when it is out of date.
	execs atomic.Uint64
	// recent saves a launch a look into /proc for each call.
	recent [64]atomic.Pointer[sighting]

	mu       sync.Mutex
	byLayout map[proc.Layout]*Image
	// byPID is for an exec whose end we could not see.
	byPID map[int]expected
	limit int
}

type sighting struct {
	image         *Image
	thread, execs uint64
}

type expected struct {
	image  *Image
	before proc.Layout
}

// Add notes the program that an exec has put at a layout.
func (m *Images) Add(layout proc.Layout, i *Image) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.put(layout, i)
}

func (m *Images) put(layout proc.Layout, i *Image) {
	m.execs.Add(1)
	if m.byLayout == nil {
		m.byLayout, m.limit = map[proc.Layout]*Image{}, 2048
	}
	// Without address randomisation two programs can look alike. A command must not become the agent.
	// Both then count as a command, and are as closed to others as the agent is.
	old := m.byLayout[layout]
	if old != nil && (old.Entered != i.Entered || old.ambiguous.Load()) {
		old.ambiguous.Store(true)
		i.ambiguous.Store(true)
	}
	if old != nil && (old.Subject != i.Subject || old.likeAgent.Load()) {
		if i.Subject == policy.Agent {
			i = old
		}
		i.likeAgent.Store(true)
	}
	if layout == (proc.Layout{}) {
		return
	}
	if len(m.byLayout) >= m.limit {
		m.sweep()
	}
	m.byLayout[layout] = i
}

// sweep forgets the programs that no process runs. One that forks and exits could slip through a
// listing, and is then a stranger.
func (m *Images) sweep() {
	all, err := proc.All()
	if err != nil {
		return
	}
	layouts, pids := map[proc.Layout]*Image{}, map[int]expected{}
	for _, st := range all {
		if i := m.byLayout[st.Layout]; i != nil {
			layouts[st.Layout] = i
		}
		if p, ok := m.byPID[st.PID]; ok {
			pids[st.PID] = p
		}
	}
	m.byLayout, m.byPID, m.limit = layouts, pids, 2048+2*len(layouts)
}

// Expect notes the program that a process is about to exec, unwatched.
func (m *Images) Expect(pid int, before proc.Layout, i *Image) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.execs.Add(1)
	if len(m.byPID) > m.limit+2048 {
		m.sweep()
	}
	if m.byPID == nil {
		m.byPID = map[int]expected{}
	}
	m.byPID[pid] = expected{i, before}
}

func (m *Images) awaitsExec(pid int, layout proc.Layout) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	p, ok := m.byPID[pid]
	return ok && p.before == layout
}

// MayHoldKey reports whether the agent's key may be in a process's memory. Between an exec and
// its stop, a child of the agent is a stranger that has it.
func (m *Images) MayHoldKey(st proc.Stat) bool {
	i := m.Find(st)
	return i == &stranger || i.Subject == policy.Agent || i.HoldsKey.Load() || i.likeAgent.Load()
}

// Find returns the program of a process.
func (m *Images) Find(st proc.Stat) *Image {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := m.byLayout[st.Layout]; i != nil {
		return i
	}
	for at, hops := st, 0; len(m.byPID) > 0 && at.PID > 1 && hops < 64; hops++ {
		if p, ok := m.byPID[at.PID]; ok && p.before != st.Layout {
			m.put(st.Layout, p.image)
			return p.image
		}
		at, _ = proc.ReadStat(at.Parent)
	}
	return &stranger
}

// Of returns the program of a task.
func (m *Images) Of(t *task.Task) *Image {
	thread, execs := t.Serial(), m.execs.Load()
	slot := &m.recent[thread%uint64(len(m.recent))]
	if last := slot.Load(); last != nil && last.thread == thread && last.execs == execs {
		return last.image
	}
	st, err := proc.ReadStat(t.PID())
	if st.Layout == (proc.Layout{}) {
		st, err = proc.ReadStat(t.TID)
	}
	image := m.Find(st)
	// Nothing will tell us when an unwatched exec has happened.
	if err == nil && !m.awaitsExec(t.PID(), st.Layout) {
		slot.Store(&sighting{image, thread, execs})
	}
	return image
}
