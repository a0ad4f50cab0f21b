package gate

import (
	"testing"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

func TestOnlyTheSameRequestIsARepeat(t *testing.T) {
	var r repeats
	for round, want := range []bool{false, true} {
		for _, c := range []struct {
			subject policy.Subject
			kind    audit.Type
			repeat  Repeat
		}{
			{policy.Commands, audit.TypeUnixSocket, Repeat{"connect", "@bus"}},
			// A program named "connect" that is refused an entry named "@bus".
			{policy.Commands, audit.TypeFilePrefix + "read", Repeat{"connect", "@bus"}},
			{policy.Commands, audit.TypeUnixSocket, Repeat{"connect@", "bus"}},
			{policy.Agent, audit.TypeUnixSocket, Repeat{"connect", "@bus"}},
		} {
			if got := r.has(trap.Who{Subject: c.subject}, &Request{Event: audit.Event{Type: c.kind}, Repeat: c.repeat}); got != want {
				t.Errorf("round %d: %v is a repeat: %v", round, c, got)
			}
		}
	}
}
