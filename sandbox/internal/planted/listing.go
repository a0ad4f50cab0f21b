package planted

import (
	"path"
	"strings"

	"agentsh/internal/later"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

// Changing is told of a path that may be about to change, and lists it if something will run it.
func (g *Guard) Changing(who trap.Who, canonical string) {
	p := g.Session.Policy()
	if relative, inside := strings.CutPrefix(canonical, p.Workspace+"/"); inside && p.Workspace != "" &&
		(later.Runs(relative) || IsAgentSetting(relative) && !later.InDependencies(relative)) ||
		path.Base(canonical) == "exclude" && canonical == p.GitDir()+"/info/exclude" {
		g.List(who, canonical)
	}
}

// List puts a file on the session's list. It must come before the change.
func (g *Guard) List(who trap.Who, canonical string) { g.list(who, canonical, "") }

func (g *Guard) list(who trap.Who, canonical string, settings ...string) {
	for _, setting := range settings {
		if _, done := g.listed.LoadOrStore([2]string{canonical, setting}, true); !done && g.Gate != nil {
			g.Gate.Note(who, &audit.Event{Type: audit.TypeRunsLater, Path: canonical, Setting: setting, SHA256: later.Fingerprint(canonical)})
		}
	}
}
