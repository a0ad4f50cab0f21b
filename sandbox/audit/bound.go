package audit

import (
	"fmt"
	"strings"
	"time"
)

const (
	// countDelay is how long events are left out before a line counts them.
	countDelay = 5 * time.Second
	// keptPerRule denials are written whatever the log's size, so that a flood of one cannot hide another.
	keptPerRule = 100
	maxHidden   = 1000
)

// A bound decides what a log takes once it has grown to Options.MaxBytes.
type bound struct {
	leftOut count
	timer   *time.Timer
	told    bool
	byRule  map[string]int
	hidden  map[string]bool
}

// admit reports whether e is to be written, and otherwise counts it.
func (l *Log) admit(e *Event) bool {
	limit, b := l.options.MaxBytes, &l.bound
	if l.own == nil || limit <= 0 || l.own.size+int64(len(l.bodies)) < limit {
		return true
	}
	switch {
	case e.Type == TypeSessionStart, e.Type == TypeSessionEnd, e.Type == TypeRecording, e.Type == TypeLimit, strings.HasPrefix(string(e.Type), "step"):
		l.countLeftOut()
		return true
	case e.Hidden != "" && b.firstOf(e):
		return true
	case e.Denied(), e.WouldDeny(), e.Type == TypeApproval, e.Type == TypeWarning, e.Type == TypeRuleGranted, e.Type == TypePolicyReloaded, e.Type == TypeRunsLater:
		if l.own.size/2 < limit || b.spares(e) {
			return true
		}
	}
	b.leftOut.add(e)
	if !b.told {
		// The first is counted at once, so that a writer who is killed has still told of the bound.
		b.told = true
		l.countLeftOut()
		l.flush()
		l.notices = append(l.notices, fmt.Errorf("%w (%d bytes): from here it keeps steps and denials, and counts the rest", ErrBound, limit))
	} else if b.timer == nil {
		b.timer = time.AfterFunc(countDelay, func() {
			l.mu.Lock()
			l.countLeftOut()
			l.flush()
			_ = l.unlock()
		})
	}
	return false
}

// firstOf keeps one mark for each hidden path, without which a report would show its content.
func (b *bound) firstOf(e *Event) bool {
	key := string(e.Hidden) + e.Path + "\x00" + e.NewPath
	if b.hidden == nil {
		b.hidden = map[string]bool{}
	}
	if b.hidden[key] || len(b.hidden) > maxHidden {
		return false
	}
	// The last one stands for all that follow.
	if b.hidden[key] = true; len(b.hidden) > maxHidden {
		e.Hidden = HiddenRest
	}
	return true
}

func (b *bound) spares(e *Event) bool {
	rule := string(e.Type) + " " + e.PolicyRule
	if e.Policy != nil {
		rule += e.Policy.Rule
	}
	if b.byRule == nil {
		b.byRule = map[string]int{}
	}
	b.byRule[rule]++
	return b.byRule[rule] <= keptPerRule
}

func (l *Log) countLeftOut() {
	b := &l.bound
	if b.timer != nil {
		b.timer.Stop()
		b.timer = nil
	}
	if c := b.leftOut; c.events > 0 {
		b.leftOut = count{}
		l.queueOwn(&Event{Type: TypeLeftOut, LeftOut: c.events, LeftOutDenials: c.denials, Message: Losses{LeftOut: c.events, LeftOutDenials: c.denials}.Lines()[0]})
		// Should this line be lost, so are all that it stands for.
		l.queued = l.queued.plus(c).minus(count{events: 1})
	}
}
