package session

import (
	"testing"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

// Without address randomisation a command can start a program that lies in memory as the agent's does.
func TestLookalikesGainNothing(t *testing.T) {
	const agent, command = policy.Agent, policy.Commands
	st := proc.Stat{Layout: proc.Layout{Code: 1, Stack: 2}}
	for _, order := range [][]policy.Subject{{agent, command}, {command, agent}, {agent, command, command}, {command, agent, agent}} {
		var m Images
		for _, subject := range order {
			m.Add(st.Layout, &Image{Subject: subject})
		}
		if acts, guarded := m.Find(st).Subject, m.MayHoldKey(st); acts != command || !guarded {
			t.Errorf("after %v it acts as %v and is guarded: %v", order, acts, guarded)
		}
	}
}

func TestCommandIsClosedUntilItHasLostTheKey(t *testing.T) {
	var m Images
	st, i := proc.Stat{Layout: proc.Layout{Code: 1, Stack: 2}}, &Image{Subject: policy.Commands}
	closed := func() bool { return m.MayHoldKey(st) }
	beforeStop := closed()
	i.HoldsKey.Store(true)
	m.Add(st.Layout, i)
	atStop := closed()
	if i.HoldsKey.Store(false); !beforeStop || !atStop || closed() {
		t.Errorf("closed before the exec stop: %v, at it: %v, after it: %v", beforeStop, atStop, closed())
	}
}
