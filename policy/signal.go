package policy

import (
	"math/bits"
	"slices"
	"strconv"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/kernel"
)

// String names the most specific relation in the set.
func (r Relation) String() string {
	return document.Targets[bits.TrailingZeros16(uint16(r|External))]
}

// SignalName returns a name such as SIGKILL or SIGRTMIN+3.
func SignalName(signal int) string { return kernel.SignalName(signal) }

// JudgeSignal decides one signal to one process.
func (p *Policy) JudgeSignal(r SignalRequest) Decision {
	if r.Signal == 0 {
		return Decision{Rule: "signal-zero"}
	}
	if r.Relations&Children != 0 {
		r.Relations |= Descendants
	}
	if r.Relations&(Self|Descendants) != 0 {
		r.Relations |= Session
	}
	// Thread libraries signal within the process, and no policy means to break them.
	byNameOnly := r.Signal >= kernel.FirstRealTime && r.Relations&Session != 0
	d := strictest(p.signals, func(l *ruleList) Decision {
		for i := range l.rules {
			if rule := &l.rules[i]; rule.isFor(r.Subject) && matchesSignal(rule.Signal, &r, byNameOnly) {
				d := l.decide(int32(i))
				d.RedirectTo = rule.Signal.RedirectTo
				return d
			}
		}
		if byNameOnly {
			return Decision{Rule: "real-time-signal"}
		}
		return l.decide(none)
	})
	d.Message = fill(d.Message, func(field string) string {
		switch field {
		case "Signal":
			return SignalName(r.Signal)
		case "PID":
			return strconv.Itoa(r.PID)
		case "Command":
			return r.Name
		}
		return ""
	})
	return p.advise(d, func(o offer) bool { return len(o.Signals) > 0 && o.policy().JudgeSignal(r).passes() })
}

func matchesSignal(s *document.Signal, r *SignalRequest, byNameOnly bool) bool {
	named := s.Set>>uint(r.Signal-1)&1 != 0
	return (named || s.Set == 0 && !byNameOnly) &&
		(s.Relation == 0 || Relation(s.Relation)&r.Relations != 0) &&
		(s.MaxPID == 0 || s.MinPID <= r.PID && r.PID <= s.MaxPID) &&
		(s.Names == nil || slices.ContainsFunc(s.Names, func(name string) bool { return glob.MatchName(name, r.Name) }))
}
