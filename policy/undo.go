package policy

import (
	"errors"
	"slices"
	"sync"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// UndoSettings is a policy's undo section.
type UndoSettings struct {
	Enabled, Required bool
	// MaxBytes is 0 for no limit but the disk.
	MaxBytes int64
}

func (u *UndoSettings) apply(f *document.Settings) {
	set(&u.Enabled, f.UndoEnabled)
	set(&u.Required, f.UndoRequired)
	set(&u.MaxBytes, f.UndoMaxBytes)
}

func (s *Settings) checkUndo() error {
	switch {
	case s.Undo.Required && !s.Undo.Enabled:
		return errors.New("undo.required is set, but undo.enabled is false\nhint: leave out one of them")
	case s.Undo.Required && s.Mode == ModeDisabled:
		return errors.New("undo.required is set, but nothing can be kept in mode disabled\nhint: --mode audit refuses nothing else, and keeps old states")
	}
	return nil
}

// scratchRules are the built-in rules for what nobody would want back.
var scratchRules = [...]string{"tool-caches", "history", "agent-bookkeeping", "temporary-files"}

type undoPlaces struct {
	gitDir string
	// ownRules says that the user's files have file rules.
	ownRules bool
	// scratch holds scratchRules, even if the policy does not.
	scratch func() *pathList
	// closed is the directory that Close was given.
	closed string
	// hide adds a directory to the plan for reads.
	hide func(dir string)
}

func (l *loader) prepareUndo() {
	l.undo.gitDir = l.gitDir
	l.undo.ownRules = slices.ContainsFunc(l.own, func(d *document.Document) bool { return !d.Embedded && len(d.Files) > 0 })
	l.undo.scratch = sync.OnceValue(func() *pathList {
		list := &ruleList{key: "file_rules", dir: l.Workspace}
		l.appendRules(list, builtin, builtin.Files)
		list.rules = slices.DeleteFunc(list.rules, func(r rule) bool { return !slices.Contains(scratchRules[:], r.Name) })
		return l.compilePaths(list, document.ChangeOps)
	})
	l.undo.hide = func(dir string) {
		s := &l.Settings
		if l.reads.Trap || s.Files != ModeEnforce {
			l.reads.Trap = true
			return
		}
		obstacle := l.crowds(dir, "**")
		if l.reads.Trap = obstacle != ""; !l.reads.Trap {
			l.reads.Hidden = outermost(append(l.reads.Hidden, dir))
		} else if s.WriteOnlyOpens != nil {
			l.warn(Position{}, "undo: reads are trapped despite write_only_opens, because Landlock cannot "+obstacle)
		}
	}
}

// GitDir is the workspace's git directory, canonical, or "".
func (p *Policy) GitDir() string { return p.undo.gitDir }

// CloseUndo takes the directory in which old states are kept. While undo is on, Reads and Readable then
// provide for hiding it whatever the rules say. It must be called before the policy is shared.
func (p *Policy) CloseUndo(dir string) {
	if p.Settings.Undo.Enabled && p.Settings.Mode != ModeDisabled {
		p.undo.closed = place.Canonical(dir)
		p.undo.hide(p.undo.closed)
	}
}

// Keeps reports whether a change at a canonical path is one to keep for undo: in the workspace, its git
// directory or a place that the user's own rules open, and not a temporary file or a tool's cache.
func (p *Policy) Keeps(who Subject, path string) bool {
	inProject := p.Workspace != "" && place.Within(path, p.Workspace) || p.undo.gitDir != "" && place.Within(path, p.undo.gitDir)
	// Only a workspace that takes in the home has the tools' places in it.
	if inProject && !place.Within(p.Home, p.Workspace) {
		return true
	}
	if !inProject && (!p.undo.ownRules || place.Within(path, "/dev") || place.Within(path, "/proc") || place.Within(path, "/sys")) {
		return false
	}
	deciding := func(l *pathList) *rule {
		var buf glob.Buffer
		states := l.set.Match(&buf, path)
		for op := OpWrite; op <= OpMknod; op++ {
			if i := l.first(states, matches, query{subject: who, op: op.bit()}); op.Changes() && i != none && l.rules[i].verdict() != Deny {
				return &l.rules[i]
			}
		}
		return nil
	}
	r := deciding(p.files[0])
	if !inProject {
		return r != nil && !r.embedded() && deciding(p.undo.scratch()) == nil
	}
	if r != nil && r.embedded() && r.doc != builtin {
		return false
	}
	scratch := deciding(p.undo.scratch())
	return scratch == nil || scratch.Name == "temporary-files"
}
