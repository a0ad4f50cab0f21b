package document

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"agentsh/policy/internal/kernel"
)

var (
	groupNames   = []string{"@all", "@fatal", "@job", "@reload", "@ignore"}
	groupMembers = [...]string{1: "KILL TERM QUIT ABRT", "STOP CONT TSTP TTIN TTOU", "HUP USR1 USR2", "CHLD URG WINCH"}
)

func signalRule(v value) Rule {
	r, m := common(v, true, "signals", "target", "redirect_to", "fallback")
	m.unenforced("fallback")
	r.Signal = &Signal{}
	for _, item := range m.get("signals").list() {
		r.Signal.Set |= signalSet(item)
	}
	r.Signal.readTarget(m.get("target"))
	if r.Verdict == Redirect {
		r.Signal.RedirectTo = signalNumber(m.need("redirect_to", "name the signal to send instead"))
	} else if to := m.get("redirect_to"); to.given() {
		to.warn("has no effect unless the decision is redirect")
	}
	return r
}

func signalSet(v value) (set uint64) {
	if !strings.HasPrefix(v.word(), "@") {
		return 1 << (signalNumber(v) - 1)
	}
	group := v.oneOf(groupNames...)
	if group == 0 {
		return 1<<(kernel.FirstRealTime-1) - 1
	}
	for name := range strings.FieldsSeq(groupMembers[group]) {
		n, _ := kernel.SignalNumber(name)
		set |= 1 << (n - 1)
	}
	return set
}

func signalNumber(v value) int {
	n, ok := kernel.SignalNumber(v.word())
	if ok {
		return n
	}
	if v.node != nil {
		near := "SIG" + strings.TrimPrefix(v.word(), "sig")
		v.fail(fmt.Sprintf("%q is not a signal's name or a number from 1 to 64", v.node.Value), suggest(near, kernel.Signals))
	}
	return 1
}

func (s *Signal) readTarget(v value) {
	if !v.given() {
		return
	}
	kind, m := v, &mapping{value: v}
	if v.node.Kind != yaml.ScalarNode {
		m = v.mapping("type", "pattern", "min", "max")
		kind = m.need("type", "add one of: "+strings.Join(Targets, ", "))
	}
	used := []string{"type"}
	switch i := kind.oneOf(Targets...); Targets[i] {
	case "process":
		used = append(used, "pattern")
		if pattern := m.need("pattern", "add a glob for the process's name"); pattern.given() {
			s.Names = pattern.alternatives(pattern.name(), 0)
		}
	case "pid_range":
		used = append(used, "min", "max")
		s.MinPID = or(m.need("min", "add the first process id").number(0, math.MaxInt32), 0)
		s.MaxPID = or(m.need("max", "add the last process id").number(max(s.MinPID, 1), math.MaxInt32), 0)
	default:
		s.Relation = 1 << i
	}
	for _, key := range m.keys {
		if !slices.Contains(used, key.Value) {
			m.get(key.Value).warn("has no effect with this type of target")
		}
	}
}
