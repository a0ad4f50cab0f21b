package session

import (
	"fmt"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/trap"
)

// Lineage is what a process's ancestors say about it.
type Lineage uint8

// A process is outside the session, in it, or in it and a descendant of the one that asks.
const (
	Outside Lineage = iota
	Member
	Descendant
)

// Lineage places target, as seen from the process asker.
func (s *Session) Lineage(asker int, target proc.Stat) Lineage {
	for at, hops := target, 0; at.Parent > 0 && hops < 4096; hops++ {
		switch at.Parent {
		case asker:
			return Descendant
		case s.PID:
			return Member
		}
		parent, err := proc.ReadStat(at.Parent)
		if err != nil {
			// The parent has just ended, and the process has a new one.
			if parent, err = proc.ReadStat(at.PID); err != nil || parent.Parent == at.Parent {
				break
			}
		} else if parent.Name == s.Name() {
			return Member
		}
		at = parent
	}
	return Outside
}

// MayInspect reports whether who may read or steer the process of a thread.
func (s *Session) MayInspect(who trap.Who, tid int) bool {
	status, err := proc.ReadStatus(tid)
	pid := status.Int("Tgid")
	if err != nil || pid == who.PID {
		return err == nil
	}
	target, err := proc.ReadStat(pid)
	if err != nil || s.Lineage(who.PID, target) == Outside || !s.Ledger.Lacks(hiddenFact(target)) {
		return false
	}
	return s.Agent == "" || who.Subject == policy.Agent || !s.Images.MayHoldKey(target)
}

// Hide closes a program to the session's other processes. Its forks share the layout.
func (s *Session) Hide(program proc.Stat) error {
	s.hides.Add(1)
	return s.Ledger.Add(hiddenFact(program))
}

func hiddenFact(st proc.Stat) string { return fmt.Sprint("hidden ", st.Layout) }
