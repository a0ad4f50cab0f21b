package planted

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"agentsh/policy"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
)

// maxContent bounds a file that is judged by what it holds.
const maxContent = 4 << 20

// content judges the text that would be at a path, in place of old.
func (g *Guard) content(p place, canonical, old, text string) verdict {
	switch {
	case len(text) > maxContent:
		return p.refusal()
	case text == "":
		return verdict{}
	case p.kind == settings, p.kind == included:
		return g.settings(path.Dir(canonical), old, text)
	case p.kind == pointer:
		return g.pointer(canonical, text)
	case p.kind == hook && g.isKnownHook(canonical, text):
		return verdict{listed: []string{""}}
	}
	return p.refusal()
}

// settings judges what is new. What the user has set stays theirs.
func (g *Guard) settings(dir, old, text string) (v verdict) {
	before, _ := gitrepo.ParseSettings(old)
	after, err := gitrepo.ParseSettings(text)
	if err != nil {
		return verdict{rule: ruleSettings, why: err.Error() + "; use git config"}
	}
	had := make(map[gitrepo.Setting]bool, len(before))
	for _, s := range before {
		had[s] = true
	}
	for _, s := range after {
		if had[s] {
			continue
		}
		switch dangerOf(s, dir, g.Session.Policy().Workspace, g.exposed) {
		case runs:
			return verdict{rule: ruleSettings, why: s.Key() + " would make git run a program or read other settings, outside the sandbox too; give it to one command with git -c, or ask the user to set it"}
		case notable:
			v.listed = append(v.listed, s.Key())
		}
	}
	return v
}

// exposed reports whether commands can write a repository's settings in a directory without being judged.
func (g *Guard) exposed(dir string) bool {
	p := g.Session.Policy()
	return !resolve.Within(dir, p.Workspace) && (p.GitDir() == "" || !resolve.Within(dir, p.GitDir())) && g.writable(dir+"/config")
}

// pointer lets a .git file or a commondir name any directory but an exposed one.
func (g *Guard) pointer(name, text string) verdict {
	target := strings.TrimRight(text, "\r\n")
	if rest, ok := strings.CutPrefix(target, "gitdir: "); path.Base(name) == ".git" {
		// git makes nothing of such a file, and uv leaves them to keep it out.
		if target = rest; !ok {
			return verdict{}
		}
	}
	if !path.IsAbs(target) {
		target = path.Dir(name) + "/" + target
	}
	if strings.Contains(target, "\x00") || strings.HasPrefix(path.Clean(target), "/proc/") || g.exposed(canonical(target)) || g.exposed(path.Clean(target)) {
		return verdict{rule: ruleSettings, why: "it names a git directory outside the workspace, whose settings and hooks any command can write; keep that inside"}
	}
	// What it leads through must stay what it is.
	workspace := g.Session.Policy().Workspace
	for dir := target; strings.HasPrefix(dir, workspace+"/"); dir = dir[:strings.LastIndexByte(dir, '/')] {
		if clean := path.Clean(dir); !strings.Contains(clean+"/", "/.git/") && !resolve.Within(name, clean) && g.covers(policy.Commands, clean) {
			_ = g.Session.Ledger.Add(pointedThrough(clean))
		}
	}
	return verdict{}
}

var (
	lfsHooks = []string{"pre-push", "post-checkout", "post-commit", "post-merge"}
	// Releases differ in the message, which can hold nothing that a shell would expand.
	lfsHook = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\A#!/bin/sh\n(?:command -v git-lfs >/dev/null 2>&1 \|\| \{ (?:echo >&2|printf >&2 "\\n%s\\n\\n") "(?:[\w .,'/()-]|\\n)*"; exit 2; \}\n)?git lfs ([a-z-]+) "\$@"\n?\z`)
	})
	huskyHooks = []string{"#!/usr/bin/env sh\n" + `. "$(dirname "$0")/h"`, "#!/usr/bin/env sh\n" + `. "${0%/*}/h"`}
)

func (g *Guard) isKnownHook(canonical, text string) bool {
	if strings.HasSuffix(path.Dir(canonical), "/"+huskyDir) && slices.Contains(huskyHooks, strings.TrimSuffix(text, "\n")) {
		return true
	}
	if own, has := g.template(canonical); has && own == text {
		return true
	}
	match := lfsHook().FindStringSubmatch(text)
	return match != nil && match[1] == path.Base(canonical) && slices.Contains(lfsHooks, match[1])
}
