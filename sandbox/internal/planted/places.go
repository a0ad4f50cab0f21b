package planted

import (
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/later"
	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

type kind uint8

const (
	ordinary kind = iota
	// settings is a git directory's config, and included a file that such settings name.
	settings
	included
	// pointer is a .git file or a commondir.
	pointer
	hook
	agentSetting
	// way leads to one of the others, so it must not be a symlink.
	way
)

// place is what a path is to git or to an agent.
type place struct {
	kind kind
	rule string
	// disposable says that it is no part of a working tree, and may be deleted.
	disposable bool
}

// A view reports whether there is an entry at a path, or would be after some change.
type view func(canonical string) bool

func onDisk(canonical string) bool { return unix.Lstat(canonical, new(unix.Stat_t)) == nil }

// markers are the entries by which git knows its directory, whatever that is called.
var markers = []string{"HEAD", "objects", "refs", "commondir"}

// isGitDir needs no HEAD beside the objects, since a worktree's commondir does not.
func (has view) isGitDir(dir string) bool {
	return path.Base(dir) == ".git" || has(dir+"/objects") && has(dir+"/refs") || has(dir+"/commondir") && has(dir+"/HEAD")
}

var hookNames = strings.Fields(`applypatch-msg pre-applypatch post-applypatch pre-commit pre-merge-commit prepare-commit-msg commit-msg
	post-commit pre-rebase post-checkout post-merge pre-push pre-receive update proc-receive post-receive post-update reference-transaction
	push-to-checkout pre-auto-gc post-rewrite sendemail-validate fsmonitor-watchman post-index-change
	p4-changelist p4-prepare-changelist p4-post-changelist p4-pre-submit`)

// IsHookName reports whether git runs a hook by this name.
func IsHookName(name string) bool { return slices.Contains(hookNames, name) }

// huskyDir is where husky 9 has git look. Its hooks run the scripts one level up, which stay writable.
const huskyDir = ".husky/_"

// covers reports whether the built-in rules on the workspace decide about a path.
func (g *Guard) covers(who policy.Subject, canonical string) bool {
	return g.Session.Policy().InProject(who, canonical)
}

// placeOf says what a path is. With thorough, it asks a nested repository's settings whatever the name.
func (g *Guard) placeOf(who policy.Subject, canonical string, has view, thorough bool) place {
	p := g.Session.Policy()
	if !resolve.Within(canonical, p.Workspace) && !resolve.Within(canonical, p.GitDir()) || p.Workspace == "" {
		return place{}
	}
	found := gitPlace(canonical, has)
	if found.kind == ordinary {
		found = g.namedPlace(canonical, thorough)
	}
	if relative := strings.TrimPrefix(canonical, p.Workspace); found.kind == ordinary || found.kind == way {
		if IsAgentSetting(relative) && !later.InDependencies(relative) {
			found = place{kind: agentSetting, rule: ruleAgents}
		} else if path.Base(relative) == ".claude" && !later.InDependencies(relative) {
			found = place{kind: way, rule: ruleAgents}
		}
	}
	if found.kind == ordinary || found.rule == ruleAgents && who == policy.Agent || !g.covers(who, canonical) {
		return place{}
	}
	return found
}

func gitPlace(canonical string, has view) place {
	dir, base := path.Dir(canonical), path.Base(canonical)
	switch {
	case base == ".git", base == "commondir" && (has(dir+"/HEAD") || has.isGitDir(dir)):
		return place{pointer, ruleSettings, true}
	case (base == "config" || base == "config.worktree") && has.isGitDir(dir):
		return place{settings, ruleSettings, true}
	case base == "hooks" && has.isGitDir(dir):
		return place{way, ruleHooks, true}
	case strings.HasSuffix(dir, huskyDir) && IsHookName(base):
		return place{hook, ruleHooks, true}
	}
	for rest, found := canonical, !strings.HasSuffix(base, ".sample"); found; {
		if _, rest, found = strings.Cut(rest, "/hooks/"); !found {
			break
		}
		// A hook may read any file beside it. Without a HEAD, this is more likely somebody's source tree.
		top := canonical[:len(canonical)-len(rest)-len("/hooks/")]
		if has.isGitDir(top) && (IsHookName(rest) || path.Base(top) == ".git" || has(top+"/HEAD")) {
			return place{hook, ruleHooks, true}
		}
		rest = "/" + rest
	}
	return place{}
}

// agentRoots are the agents' own entries in a project.
var agentRoots = []string{".mcp.json", "opencode.json", "opencode.jsonc", ".codex", ".gemini", ".opencode"}

// IsAgentSetting reports whether an agent takes settings, hooks, commands or subagents from a path, at any depth.
func IsAgentSetting(name string) bool {
	parent := ""
	for part := range strings.SplitSeq(name, "/") {
		if slices.Contains(agentRoots, part) || parent == ".claude" && (slices.Contains([]string{"hooks", "commands", "agents", "skills"}, part) ||
			strings.HasPrefix(part, "settings") && strings.HasSuffix(part, ".json")) {
			return true
		}
		parent = part
	}
	return false
}
