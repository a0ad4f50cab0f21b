package limits

import (
	"testing"

	"agentsh/sandbox/internal/proc"
)

func TestWhoHasGrown(t *testing.T) {
	server, command := party{supervisor: 1}, party{supervisor: 2}
	c := &census{parties: map[party][]proc.Stat{server: {{Started: 10}, {Started: 30}}, command: {{Started: 20}}}}
	for name, test := range map[string]struct {
		looks []holdings
		now   holdings
		want  party
	}{
		"the server had just started":  {[]holdings{{server: 1}, {server: 50}, {server: 60, command: 5}}, holdings{server: 60, command: 45}, command},
		"both came between two looks":  {[]holdings{{}}, holdings{server: 60, command: 45}, command},
		"the server grows beside it":   {[]holdings{{server: 10}, {server: 20, command: 15}}, holdings{server: 90, command: 15}, server},
		"a small one is the last drop": {[]holdings{{server: 90}}, holdings{server: 98, command: 3}, server},
	} {
		history := trend{test.looks}
		if got := test.now.grown(history.before(test.now, c.newest(test.now)), test.now.least()); got != test.want {
			t.Errorf("%s: %v", name, got)
		}
	}
}
