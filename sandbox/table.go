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
	rows := make([][]trap.Row, len(families))
	for i, family := range families {
		rows[i] = family.Rows()
	}
	t := &table{rows: slices.Concat(rows...)}
	t.byCall = make(map[int][]*trap.Row, len(t.rows))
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

// first returns the first row that matches a call, or nil.
func (t *table) first(nr int, args *[6]uint64) *trap.Row {
	for _, row := range t.byCall[nr] {
		if row.Matches(args) {
			return row
		}
	}
	return nil
}

func (t *table) traps(nr int, args *[6]uint64) bool {
	row := t.first(nr, args)
	return row != nil && row.Handle != nil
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
