package policy

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"

	"agentsh/policy/internal/document"
)

// origin is what it takes to build a policy again from files that have changed.
type origin struct {
	options Options
	// loader and policy are as they were once the workspace and its project files had been found. Those are not read again.
	loader loader
	policy Policy
	// projectsAt is where the project files begin in the loader's digest.
	projectsAt int
}

// A Reloaded is a policy read anew. It has the new rules, and all else as before.
type Reloaded struct {
	*Policy
	// Fixed names what has changed in the files, and cannot in a running session.
	Fixed []string
	// News are the warnings that the old policy did not have.
	News []Warning
	// ReadsDiffer and WritesDiffer say that the file rules of that kind have changed.
	ReadsDiffer, WritesDiffer bool
}

// Reload reads the policy's files again. grants names a file of rules to put ahead of them, which need not
// exist. A locked policy takes none. After an error the result is good only for Stale.
func (p *Policy) Reload(grants string) (Reloaded, error) {
	o := p.origin
	fresh := &loader{Policy: &Policy{}, options: o.options, streams: o.loader.streams}
	err := fresh.lookUp()
	switch {
	case err != nil:
	case fresh.Locked != p.Locked:
		err = errors.New("the lock on the policy has changed\nhint: start agentsh again")
	case grants != "" && !p.Locked:
		err = fresh.addGrants(grants)
	}
	if err == nil {
		err = errors.Join(fresh.findProfile(), fresh.findPresets())
	}
	if err != nil {
		return Reloaded{Policy: &Policy{watched: fresh.watched}}, err
	}
	l := new(o.loader)
	l.Policy = new(o.policy)
	l.own, l.digest = fresh.own, append(fresh.digest, o.loader.digest[o.projectsAt:]...)
	l.origin, l.watched, l.Sources, l.Presets, l.Warnings = o, fresh.watched, fresh.Sources, fresh.Presets, fresh.Warnings
	l.Files = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.Files, fresh.Files))))
	if _, err := l.compile(); err != nil {
		return Reloaded{Policy: &Policy{watched: fresh.watched}}, err
	}
	return l.keepFixed(p), nil
}

func (l *loader) addGrants(name string) error {
	l.watch(name)
	s, err := readCandidate(name)
	if s != nil {
		// The first file names the policy.
		if s.doc.Name = builtin.File; len(l.own) > 0 {
			s.doc.Name = cmp.Or(l.own[0].Name, l.own[0].File)
		}
		l.own = slices.Insert(l.own, 0, s.doc)
		l.use(s.doc, s.Data)
	}
	return err
}

// keepFixed takes from the policy in force what a running session cannot change.
func (l *loader) keepFixed(old *Policy) Reloaded {
	r := Reloaded{Policy: l.Policy, News: slices.DeleteFunc(slices.Clone(l.Warnings), func(w Warning) bool {
		return slices.ContainsFunc(old.Warnings, func(was Warning) bool { return was.Text == w.Text })
	})}
	note := func(key string, differs bool) {
		if differs && !slices.Contains(r.Fixed, key) {
			r.Fixed = append(r.Fixed, key)
		}
	}
	before, after := reflect.ValueOf(old.Settings), reflect.ValueOf(l.Settings)
	for field, value := range before.Fields() {
		note(settingsKey(field.Name), field.IsExported() && !reflect.DeepEqual(value.Interface(), after.FieldByIndex(field.Index).Interface()))
	}
	first := l.origin.loader.own
	note("env_policy", envText(first) != envText(l.own))
	note("workspace", workspaceText(first) != workspaceText(l.own))
	note("credentials", l.keepCredentials(old))
	note("the hosts whose TLS can be opened for rules on methods and paths", slices.ContainsFunc(l.InspectedNames(), func(name string) bool {
		return !slices.Contains(old.InspectedNames(), name)
	}))
	if !old.NeedsProxy() && l.NeedsProxy() {
		l.network = old.network
		note("network_rules, since those on domains need the proxy", true)
	}
	note("the refusal of raw sockets under network_rules", !old.RestrictsNetwork() && l.RestrictsNetwork())
	note("the answers to musl's and c-ares' DNS questions under network_rules", !old.JudgesNames() && l.JudgesNames())
	note("unix_socket_rules on listen", !old.RestrictsListen() && l.RestrictsListen())
	l.Settings, l.env, l.reads, l.undo.closed = old.Settings, old.env, old.reads, old.undo.closed
	r.ReadsDiffer = old.fileRulesText(document.ReadOps) != l.fileRulesText(document.ReadOps)
	r.WritesDiffer = old.fileRulesText(document.ChangeOps) != l.fileRulesText(document.ChangeOps)
	return r
}

func settingsKey(field string) string {
	switch field {
	case "Audit":
		return "audit"
	case "Undo":
		return "undo"
	case "Limits":
		return "resource_limits"
	}
	return "sandbox"
}

// The texts below are equal for equal meanings, wherever the lines have moved.

func envText(docs []*document.Document) (text string) {
	for _, doc := range docs {
		if doc.Env != nil {
			for _, list := range [...][]document.Text{doc.Env.Allow, doc.Env.Deny, doc.Env.Agent, doc.Env.Values} {
				for _, pattern := range list {
					text += pattern.Value + "\x00"
				}
				text += "\n"
			}
		}
	}
	return text
}

func workspaceText(docs []*document.Document) string {
	if i := slices.IndexFunc(docs, func(d *document.Document) bool { return d.Workspace.Value != "" }); i >= 0 {
		return path.Clean(docs[i].Workspace.Value)
	}
	return ""
}

func (p *Policy) fileRulesText(ops uint16) (text string) {
	for _, r := range p.files[0].rules {
		if r.Ops&ops != 0 && r.doc != builtin {
			text += fmt.Sprintf("%q %d %d %d\n", r.Patterns, r.Ops, r.Verdict, r.Side)
		}
	}
	return text
}
