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
	l.findIdleAllows()
	p.Warnings = append(p.Warnings, p.Survey()...)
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

// findIdleAllows warns of allowing rules that were probably meant to do more than they do.
func (l *loader) findIdleAllows() {
	restricts := func(r document.Rule) bool { return r.Verdict != document.Allow }
	for _, p := range l.projects {
		for _, rules := range [...][]document.Rule{p.doc.Commands, p.doc.Files, p.doc.Sockets, p.doc.Signals, p.doc.Network} {
			if len(rules) > 0 && !restricts(rules[len(rules)-1]) {
				last := rules[len(rules)-1]
				l.warn(Position{p.doc.File, last.Line}, "rule "+last.Name+": allows nothing, for a project file can only tighten")
			}
		}
	}
	for _, doc := range l.own {
		if !doc.Embedded && len(doc.Network) > 0 && len(doc.Network[0].Patterns) > 0 && !slices.Contains(doc.Network[0].Patterns, "*") &&
			!l.RestrictsNetwork() && !slices.ContainsFunc(doc.Network, restricts) {
			l.warn(Position{doc.File, doc.Network[0].Line}, `other hosts are allowed too: end an allow-list with {domains: ["*"], decision: deny}`)
		}
	}
}
