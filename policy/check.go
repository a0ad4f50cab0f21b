package policy

import (
	"fmt"
	"path"
	"slices"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

// Check validates a file, or with "" the policy that Load would find. Beyond the warnings of
// Load, it reports rules that can have no effect.
func Check(file string, o Options) ([]Warning, error) {
	l := &loader{Policy: &Policy{}, options: o}
	var err error
	switch name, _ := place.Absolute(o.Dir, file); {
	case file == "":
		err = l.lookUp()
	case path.Base(file) == projectFile && place.Probe([]byte(name)) != place.Missing:
		l.findHome()
		l.options.Workspace = path.Dir(name)
	default:
		l.findHome()
		err = l.addNamed(file)
	}
	if err != nil {
		return nil, err
	}
	// The file is what is being checked, not the place where that is done.
	l.fileOnly = file != "" && len(l.own) > 0
	p, err := l.build()
	if err != nil {
		return nil, err
	}
	p.findShadowed()
	if p.Settings.Files != ModeDisabled {
		p.findIdleFileRules()
	}
	return slices.DeleteFunc(p.Warnings, func(w Warning) bool { return l.fileOnly && w.At.File == "" }), nil
}

// findIdleFileRules warns of rules on calls that the settings leave untrapped.
func (p *Policy) findIdleFileRules() {
	for _, l := range p.files {
		for _, r := range l.rules {
			switch {
			case r.verdict() == Audit && r.Ops&document.ReadOps != 0 && !p.reads.Trap:
				p.warn(r.at(), fmt.Sprintf("rule %s: reads are not audited, because write_only_opens is true", r.Name))
			case r.verdict() != Allow && r.Ops&(document.ReadOps|document.ChangeOps) == 0 && !p.Settings.InterceptMetadata:
				p.warn(r.at(), fmt.Sprintf("rule %s: has no effect unless intercept_metadata is true", r.Name))
			}
		}
	}
}
