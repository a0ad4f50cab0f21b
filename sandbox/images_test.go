package sandbox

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
		var m images
		for _, subject := range order {
			m.add(st.Layout, &image{subject: subject})
		}
		if acts, guarded := m.find(st).subject, m.ofProcess(st).subject; acts != command || guarded != agent {
			t.Errorf("after %v it acts as %v and is guarded as %v", order, acts, guarded)
		}
	}
}

func TestCommandIsClosedUntilItHasLostTheKey(t *testing.T) {
	var m images
	st, i := proc.Stat{Layout: proc.Layout{Code: 1, Stack: 2}}, &image{subject: policy.Commands}
	closed := func() bool { return m.ofProcess(st).subject == policy.Agent }
	beforeStop := closed()
	i.holdsKey.Store(true)
	m.add(st.Layout, i)
	atStop := closed()
	if i.holdsKey.Store(false); !beforeStop || !atStop || closed() {
		t.Errorf("closed before the exec stop: %v, at it: %v, after it: %v", beforeStop, atStop, closed())
	}
}
