package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
)

type handler func(*call) reply

// row says what becomes of a call: its handler decides, or else the kernel takes its Action.
type row struct {
	filter.Rule
	handle handler
	// passes makes the next matching row decide whatever the handler lets proceed.
	passes bool
}

// table is the one source of both the filter and the dispatch. The first matching row wins.
type table struct {
	rows []row
	// rest is for every other call.
	rest row
	// first and next chain each call's rows. They hold an index plus one.
	first [policy.LastSyscall + 1]uint16
	next  []uint16
	// permitted is nil unless default_action is block.
	permitted map[int]bool
}

func (t *table) add(r row) {
	// What default_action blocks does not come back through the row that would judge it.
	if r.Nr >= 0 && (t.permitted == nil || t.permitted[r.Nr]) {
		t.rows = append(t.rows, r)
	}
}

func (t *table) trap(nr int, h handler, when ...filter.Cond) {
	t.add(row{Rule: filter.Rule{Nr: nr, When: when}, handle: h})
}

func (t *table) allow(nr int, when ...filter.Cond) {
	t.add(row{Rule: filter.Rule{Nr: nr, When: when, Action: filter.Allow}})
}

func (t *table) refuse(nr int, errno unix.Errno, when ...filter.Cond) {
	t.add(row{Rule: filter.Rule{Nr: nr, When: when, Action: filter.Errno(errno)}})
}

//go:generate go test -run TestPrebuiltFiltersAreCurrent -update

func (s *supervisor) buildTable() *table {
	t := &table{rows: make([]row, 0, 192), rest: row{Rule: filter.Rule{Action: filter.Allow}}}
	t.trap(unix.SYS_PRCTL, (*call).query, filter.Int(0, queryOption))
	addUnjudgeable(t)
	s.addSocketBlocks(t)
	s.addCallBlocks(t)
	s.addSelfDefence(t)
	s.addCalls(t)
	for nr := 0; t.permitted != nil && nr <= policy.LastSyscall; nr++ {
		t.allow(nr)
	}
	t.next = make([]uint16, len(t.rows))
	for i := len(t.rows) - 1; i >= 0; i-- {
		nr := t.rows[i].Nr
		t.next[i], t.first[nr] = t.first[nr], uint16(i+1)
	}
	return t
}

// foreignMark tells the ptrace engine of another architecture's call, which old kernels do not.
const foreignMark = 1

func (t *table) spec(engine policy.Engine) *filter.Spec {
	trap, foreign := filter.Notify, filter.Notify
	if engine == policy.EnginePtrace {
		trap, foreign = filter.Trace, filter.Trace|foreignMark
	}
	action := func(r *row) filter.Action {
		if r.handle != nil {
			return trap
		}
		return r.Action
	}
	spec := &filter.Spec{Rules: make([]filter.Rule, len(t.rows)), Default: action(&t.rest), Foreign: foreign, Last: policy.LastSyscall}
	for i := range t.rows {
		spec.Rules[i] = t.rows[i].Rule
		spec.Rules[i].Action = action(&t.rows[i])
	}
	return spec
}

// dispatch answers a call by its first matching row.
func (t *table) dispatch(c *call) reply {
	if c.nr < 0 || c.nr > policy.LastSyscall {
		return fail(unix.ENOSYS)
	}
	noted := false
	for i := t.first[c.nr]; i != 0; i = t.next[i-1] {
		r := &t.rows[i-1]
		if !r.Matches(&c.args) || r.passes && noted {
			continue
		}
		if answer := r.answer(c); !r.passes || answer.kind != replyContinue {
			return answer
		}
		noted = true
	}
	if noted {
		return proceed
	}
	return t.rest.answer(c)
}

func (r *row) answer(c *call) reply {
	switch {
	case r.handle != nil:
		return r.handle(c)
	case r.Action == filter.Allow:
		return proceed
	case r.Action == filter.Kill:
		// Only a filter of the task's own can send us a call that ours would kill.
		return fail(unix.EPERM)
	}
	return fail(unix.Errno(r.Action & unix.SECCOMP_RET_DATA))
}
