package detect

import "testing"

// What each trial says under a refusing filter is tested in testscripts/detect.
func TestEveryFailureIsExplained(t *testing.T) {
	earlier := map[string]bool{"": true}
	for _, m := range trials() {
		if !earlier[m.needs] || earlier[m.name] || m.guarantee == "" || m.without == "" || m.remedy == "" {
			t.Errorf("%+v", m)
		}
		earlier[m.name] = true
	}
}

func TestRun(t *testing.T) {
	r := Run()
	for _, m := range r.Mechanisms {
		if m.Works == (m.Detail != "") {
			t.Errorf("%+v", m)
		}
		t.Log(m.Name, m.Works, m.Detail)
	}
	if r.Engine == "none" {
		t.Errorf("no engine can run here: %+v", r)
	}
}
