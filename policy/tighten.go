package policy

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

const privateHome = "private-home"

// tighteningPresets are each judged as a list of their own. So their exceptions open nothing that the built-in
// rules or another preset close, and they hold after a copy of the built-in rules, which ends by allowing the rest.
var tighteningPresets = []string{"hide-env", privateHome, "unattended"}

func tightens(doc *document.Document) bool {
	return doc.Embedded && slices.Contains(tighteningPresets, doc.Name)
}

// tightening returns a preset's list. What the profile and the user's own rules let through comes first in it.
func (l *loader) tightening(key string, preset *document.Document, of func(*document.Document) []document.Rule) *ruleList {
	list := &ruleList{key: key, dir: l.Workspace}
	for _, doc := range append([]*document.Document{l.profile}, l.own...) {
		if doc == nil || doc.Embedded && doc != l.profile {
			continue
		}
		var exceptions []document.Rule
		for _, r := range of(doc) {
			if r.Verdict == document.Deny || copiesBuiltin(&r, of(builtin)) {
				continue
			}
			if overrules(&r, key, preset.Name) {
				l.warn(Position{doc.File, r.Line}, fmt.Sprintf("rule %s: comes before the preset %s, and lets through what that denies: narrow the rule", r.Name, preset.Name))
			}
			r.Verdict = document.Allow
			exceptions = append(exceptions, r)
		}
		// As an embedded file's, they get no second round of warnings.
		l.appendRules(list, &document.Document{File: doc.File, Embedded: true}, exceptions)
	}
	l.appendRules(list, preset, of(preset))
	return list
}

// copiesBuiltin is true of a rule from `agentsh init`, even an older or an edited one.
func copiesBuiltin(r *document.Rule, rules []document.Rule) bool {
	return slices.ContainsFunc(rules, func(b document.Rule) bool {
		return b.Name == r.Name && b.Verdict == r.Verdict && b.Ops == r.Ops &&
			(len(r.Patterns)+len(b.Patterns) == 0 || slices.ContainsFunc(r.Patterns, func(p string) bool { return slices.Contains(b.Patterns, p) }))
	})
}

// overrules reports whether a rule is so wide that it leaves a preset little to do.
func overrules(r *document.Rule, key, preset string) bool {
	if key == "command_rules" {
		return r.Command == nil && (len(r.Patterns) == 0 || slices.Contains(r.Patterns, "*"))
	}
	wide := []string{"**", "/**", "~/**", "${HOME}/**"}
	if preset != privateHome {
		wide = append(wide, "./**", "${WORKSPACE}/**", "${PROJECT_ROOT}/**", "${GIT_ROOT}/**")
	}
	return r.Ops&OpRead.bit() != 0 && slices.ContainsFunc(r.Patterns, func(p string) bool { return slices.Contains(wide, p) })
}

// homePlaces fills in a pattern of private-home that starts at a variable. It is false of any other.
func (l *loader) homePlaces(r *rule, pattern string) (patterns []string, ok bool) {
	if pattern[0] != '$' || r.doc.Name != privateHome || !r.embedded() {
		return nil, false
	}
	v, _ := document.CutVariable(pattern, false)
	if !relocates(v) {
		return nil, false
	}
	for dir := range strings.SplitSeq(l.getenv(v.Name), ":") {
		// A command could have made a link in the workspace, and no variable is to open the whole home.
		if dir = path.Clean(dir); !path.IsAbs(dir) || place.Within(dir, l.Workspace) {
			continue
		}
		if dir = place.Canonical(dir); !place.Within(dir, l.Home) || dir == l.Home || place.Within(l.Workspace, dir) || place.Within(dir, l.Workspace) {
			continue
		}
		patterns = append(patterns, glob.Escape(dir)+v.After)
		// A toolchain has more than its programs.
		if prefix := path.Dir(dir); v.Name == "PATH" && path.Base(dir) == "bin" && prefix != l.Home && prefix != l.Home+"/.local" && !exists(prefix+"/.git") {
			patterns = append(patterns, glob.Escape(prefix)+"/{lib,lib64,libexec,include,share,conf,pyvenv.cfg}/**")
		}
	}
	return patterns, true
}

// workspaceParents is a whole pattern. It stands for the directories from the home down to the workspace's parent.
const workspaceParents = "${WORKSPACE_PARENTS}"

func (l *loader) parentsInHome() (patterns []string) {
	for dir := l.Workspace; dir != l.Home && place.Within(dir, l.Home); {
		dir = path.Dir(dir)
		patterns = append(patterns, glob.Escape(dir))
	}
	return patterns
}
