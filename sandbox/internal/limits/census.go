package limits

import (
	"cmp"
	"maps"
	"slices"

	"agentsh/internal/running"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/tree"
)

// A party is one of our steps, or all of another supervisor's.
type party struct {
	step       *session.Step
	supervisor int
}

// A census is the session's commands at one moment.
type census struct {
	parties map[party][]proc.Stat
	// steps are our own parties, and spared our processes that belong to none.
	steps  []*session.Step
	spared []proc.Stat
	others []running.Supervisor
}

func (w *Watch) count() *census {
	c, place := &census{parties: map[party][]proc.Stat{}}, w.session.Steps.Placer(w.stray)
	var tasks int64
	tree.WalkWhile(w.self, func(st proc.Stat) bool {
		switch p := (party{step: place(st)}); {
		case p.step == nil, st.Ended && st.Parent == w.self.PID:
			c.spared = append(c.spared, st)
		default:
			if c.parties[p] == nil {
				c.steps = append(c.steps, p.step)
			}
			c.parties[p] = append(c.parties[p], st)
			tasks += int64(st.Threads)
		}
		// A fork bomb grows faster than it can be counted.
		return w.tasks.limit == 0 || tasks <= 2*w.tasks.limit
	})
	if w.stateDir == "" || !w.Shares() || len(c.steps) == 0 {
		return c
	}
	c.others, _ = running.ListSession(w.stateDir, w.session.ID)
	c.others = slices.DeleteFunc(c.others, func(s running.Supervisor) bool { return !s.Bounded || s.PID == w.self.PID })
	for _, s := range c.others {
		c.parties[party{supervisor: s.PID}] = slices.DeleteFunc(tree.List(s), func(st proc.Stat) bool { return s.Agent != "" && st.PID == s.Program })
	}
	return c
}

// holdings are what each party has of something.
type holdings map[party]int64

func (c *census) sum(of func(proc.Stat) int64) holdings {
	h := holdings{}
	for p, processes := range c.parties {
		for _, st := range processes {
			h[p] += of(st)
		}
	}
	return h
}

func (h holdings) total() (sum int64) {
	for _, n := range h {
		sum += n
	}
	return sum
}

// least is what a party must hold to be blamed for its growth.
func (h holdings) least() int64 { return h.total() / 10 }

// bySupervisor is the view that all of a session's supervisors have in common.
func (h holdings) bySupervisor(self int) holdings {
	merged := holdings{}
	for p, n := range h {
		merged[party{supervisor: cmp.Or(p.supervisor, self)}] += n
	}
	return merged
}

// blame returns our step that has passed a limit, or nil if it is another supervisor's. before is from the last look within the limit.
func (w *Watch) blame(now, before holdings) *session.Step {
	least := now.least()
	if now.bySupervisor(w.self.PID).grown(before.bySupervisor(w.self.PID), least).supervisor != w.self.PID {
		return nil
	}
	ours := maps.Clone(now)
	maps.DeleteFunc(ours, func(p party, _ int64) bool { return p.step == nil })
	return ours.grown(before, least).step
}

// grown returns the party that has grown most, or else the largest. One that holds less than least
// has only been the last straw, and ending it would leave no room for the next.
func (h holdings) grown(before holdings, least int64) party {
	if len(h) == 0 {
		return party{}
	}
	growth := func(p party) int64 {
		if h[p] < least {
			return 0
		}
		return max(h[p]-before[p], 0)
	}
	return slices.MaxFunc(slices.Collect(maps.Keys(h)), func(a, b party) int {
		return cmp.Or(cmp.Compare(growth(a), growth(b)), cmp.Compare(h[a], h[b]), a.supervisor-b.supervisor)
	})
}

// A trend remembers holdings from a little before a limit was passed.
type trend struct {
	// recent has those of the last looks within the limit, the oldest first. A step that the cgroup
	// brakes has hardly grown since the very last.
	recent []holdings
}

func (t *trend) within(h holdings) { t.recent = append(t.recent[max(0, len(t.recent)-9):], h) }

// before takes other supervisors as they were when we first saw them, if that is all we know. What the
// others had taken by the time the newest party came does not count as growth: a server may have only just started.
func (t *trend) before(now holdings, newest party) holdings {
	if len(t.recent) == 0 {
		others := maps.Clone(now)
		maps.DeleteFunc(others, func(p party, _ int64) bool { return p.step != nil })
		t.within(others)
	}
	looks := append(slices.Clip(t.recent), now)
	came := max(0, slices.IndexFunc(looks, func(h holdings) bool { _, there := h[newest]; return there }))
	then := maps.Clone(looks[came])
	if came > 0 {
		delete(then, newest)
	}
	return then
}

// newest returns the party that began last, of those that hold enough to be blamed.
func (c *census) newest(now holdings) (newest party) {
	var latest uint64
	for p, processes := range c.parties {
		if len(processes) == 0 || now[p] < now.least() {
			continue
		}
		if began := slices.MinFunc(processes, func(a, b proc.Stat) int { return cmp.Compare(a.Started, b.Started) }).Started; began >= latest {
			newest, latest = p, began
		}
	}
	return newest
}
