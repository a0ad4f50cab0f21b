package sandbox

import (
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/engine"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// table is the one source of both the filter and the dispatch. A call that no row matches is allowed.
type table struct {
	rows   []trap.Row
	byCall map[int][]*trap.Row
}

func newTable(families ...trap.Family) *table {
	t := &table{byCall: map[int][]*trap.Row{}}
	for _, family := range families {
		t.rows = append(t.rows, family.Rows()...)
	}
	for i := range t.rows {
		t.byCall[t.rows[i].Nr] = append(t.byCall[t.rows[i].Nr], &t.rows[i])
	}
	return t
}

func (t *table) spec(kind policy.Engine) *filter.Spec {
	trapped, foreign := filter.Notify, filter.Notify
	if kind == policy.EnginePtrace {
		trapped, foreign = filter.Trace, filter.Trace|engine.ForeignMark
	}
	spec := &filter.Spec{Rules: make([]filter.Rule, len(t.rows)), Default: filter.Allow, Foreign: foreign, Last: policy.LastSyscall}
	for i, row := range t.rows {
		if spec.Rules[i] = row.Rule; row.Handle != nil {
			spec.Rules[i].Action = trapped
		}
	}
	return spec
}

func (t *table) traps(nr int, args *[6]uint64) bool {
	i := slices.IndexFunc(t.byCall[nr], func(row *trap.Row) bool { return row.Matches(args) })
	return i >= 0 && t.byCall[nr][i].Handle != nil
}

// dispatch answers a call by its first matching row.
func (t *table) dispatch(c *trap.Call) trap.Reply {
	if c.Nr < 0 || c.Nr > policy.LastSyscall {
		return trap.Fail(unix.ENOSYS)
	}
	passed := false
	for _, row := range t.byCall[c.Nr] {
		if !row.Matches(&c.Args) || row.Passes && passed {
			continue
		}
		if r := answer(row, c); !row.Passes || r.Kind != trap.Continues {
			return r
		}
		passed = true
	}
	return trap.Continue()
}

func answer(row *trap.Row, c *trap.Call) trap.Reply {
	switch {
	case row.Handle != nil:
		return row.Handle(c)
	case row.Action == filter.Allow:
		return trap.Continue()
	case row.Action == filter.Kill:
		// Only a filter of the task's own can send us a call that ours would kill.
		return trap.Fail(unix.EPERM)
	}
	return trap.Fail(unix.Errno(row.Action & unix.SECCOMP_RET_DATA))
}
