package sandbox

import (
	"io"
	"sync"
	"sync/atomic"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

// image is what we know of one run of a program. Forks are not trapped, and orphans lose their
// parents, so a program is known by where exec put it in memory, which a fork keeps.
type image struct {
	// depth is -1 for the session's shell.
	depth   int
	subject policy.Subject
	stage   stage
	// git is the path of the agent's own git, in that and in its helpers.
	git string
	// holdsKey says that a command has not yet lost the agent's variables, and likeAgent that it
	// cannot be told from a program of the agent's.
	holdsKey, likeAgent atomic.Bool
	// approved is a request that a person allowed a wrapper to make, so that it is not asked twice.
	approved string
	outlet   *outlet
}

// stranger stands for a program that we have not seen start.
var stranger = image{depth: 1}

type images struct {
	// execs counts, so that a worker knows when to look again.
	execs        atomic.Uint64
	refusedFirst atomic.Bool

	mu       sync.Mutex
	byLayout map[proc.Layout]*image
	// byPID is for an exec whose end we could not see.
	byPID map[int]pendingImage
	limit int
}

type pendingImage struct {
	*image
	before proc.Layout
}

func (m *images) add(layout proc.Layout, i *image) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.put(layout, i)
}

func (m *images) put(layout proc.Layout, i *image) {
	m.execs.Add(1)
	if m.byLayout == nil {
		m.byLayout, m.limit = map[proc.Layout]*image{}, 2048
	}
	// Without address randomisation two programs can look alike. A command must not become the agent.
	// Both then count as a command, and are as closed to others as the agent is.
	if old := m.byLayout[layout]; old != nil && (old.subject != i.subject || old.likeAgent.Load()) {
		if i.subject == policy.Agent {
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
func (m *images) sweep() {
	all, err := proc.All()
	if err != nil {
		return
	}
	layouts, pids := map[proc.Layout]*image{}, map[int]pendingImage{}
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

// expect notes the program that a process is about to exec.
func (m *images) expect(caller proc.Stat, pid int, i *image) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.execs.Add(1)
	if len(m.byPID) > m.limit+2048 {
		m.sweep()
	}
	if m.byPID == nil {
		m.byPID = map[int]pendingImage{}
	}
	m.byPID[pid] = pendingImage{i, caller.Layout}
}

func (m *images) awaitsExec(pid int, layout proc.Layout) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	p, ok := m.byPID[pid]
	return ok && p.before == layout
}

// unsettled stands for a process whose memory may hold the agent's key.
var unsettled = image{subject: policy.Agent}

// ofProcess returns the program of a process that another wants to look into. Between an exec and
// its stop, a child of the agent is a stranger that has the key.
func (m *images) ofProcess(st proc.Stat) *image {
	if i := m.find(st); i != &stranger && !i.holdsKey.Load() && !i.likeAgent.Load() {
		return i
	}
	return &unsettled
}

func (m *images) find(st proc.Stat) *image {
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

type seenImage struct {
	*image
	thread, execs uint64
}

// image returns the program that the task runs.
func (c *call) image() *image {
	thread, execs := c.task.Serial(), c.images.execs.Load()
	if c.seen.thread == thread && c.seen.execs == execs {
		return c.seen.image
	}
	st, _ := proc.ReadStat(c.task.PID())
	if st.Layout == (proc.Layout{}) {
		st, _ = proc.ReadStat(c.task.TID)
	}
	c.seen = seenImage{c.images.find(st), thread, execs}
	// Nothing will tell us when an unseen exec has happened, so this answer must not be used again.
	if c.images.awaitsExec(c.task.PID(), st.Layout) {
		c.seen.execs = ^uint64(0)
	}
	return c.seen.image
}

func (c *call) subject() policy.Subject {
	if c.Agent == "" {
		return policy.Commands
	}
	return c.image().subject
}

// outlet returns where the task's inline lines go, or nil.
func (c *call) outlet() io.Writer {
	if c.client != nil {
		return c.client.outlet
	}
	if c.Agent == "" || !c.child.Gone() {
		return c.Observer.Stderr()
	}
	if o := c.image().outlet; o != nil {
		return o
	}
	return nil
}
