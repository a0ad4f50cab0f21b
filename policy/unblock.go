package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/document"
)

// Blocks reports whether the settings name a call as blocked, or leave it off an allow list. It
// knows neither a call's other spellings nor the base calls that pass any allow list.
func (s *SyscallSettings) Blocks(name string) bool {
	return slices.Contains(s.Block, name) || s.DefaultBlock && !slices.Contains(s.Allow, name)
}

// unblock takes calls off the built-in list, before mitigation sets add theirs. A list that a file
// wrote stays as it is.
func (l *loader) unblock() {
	s := &l.Settings.Syscalls
	if !s.DefaultList {
		return
	}
	for _, doc := range l.own {
		for _, name := range doc.Settings.Unblock {
			s.Block = slices.DeleteFunc(s.Block, func(blocked string) bool { return blocked == name.Value })
		}
	}
	// It was blocked as another spelling of ptrace, and takes any descriptor out of a process.
	if !slices.Contains(s.Block, "ptrace") && !slices.ContainsFunc(l.own, func(doc *document.Document) bool {
		return slices.ContainsFunc(doc.Settings.Unblock, func(t document.Text) bool { return t.Value == "pidfd_getfd" })
	}) {
		s.Block = append(s.Block, "pidfd_getfd")
	}
	l.unblockable = slices.DeleteFunc(slices.Clone(s.Block), func(name string) bool { return s.DefaultBlock && !slices.Contains(s.Allow, name) })
}

// blockForGood adds the calls of a mitigation set, which nothing takes off again.
func (l *loader) blockForGood(names []string) {
	l.Settings.addSyscalls(names)
	for _, name := range names {
		l.unblockable = slices.DeleteFunc(l.unblockable, func(other string) bool { return other == name })
		l.Settings.Syscalls.DefaultList = l.Settings.Syscalls.DefaultList && !slices.Contains(defaultSyscalls, name)
	}
}

// warnStillBlocked names the calls that a file or a preset unblocks in vain.
func (l *loader) warnStillBlocked() {
	s := &l.Settings.Syscalls
	for _, doc := range l.own {
		var names []string
		at := Position{File: doc.File}
		for _, name := range doc.Settings.Unblock {
			if s.Blocks(name.Value) || name.Value == "pidfd_getfd" && s.Blocks("ptrace") {
				names, at.Line = append(names, name.Value), name.Line
			}
		}
		if names != nil && l.Settings.Mode != ModeDisabled {
			l.warn(at, "cannot unblock "+strings.Join(names, ", ")+": the policy's own syscalls.block, default_action or mitigation_sets hold as written")
		}
	}
}
