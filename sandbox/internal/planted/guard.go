// Package planted keeps commands from leaving in the workspace what git or an agent would later run outside the sandbox:
// git's settings and hooks, in whichever directory git would take for a repository, and the agents' project settings.
//
// A path rule cannot say that: it takes a look at the directory (places.go), at the content (content.go, keys.go), and
// at all that a rename brings along (moves.go). It has a say only where the built-in rule on the workspace
// allows a change, so a rule of the user's comes first. It imports gitrepo, later, gate, guard, session, trap and the leaves.
package planted

import (
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"agentsh/internal/gitargs"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// The rules' names.
const (
	ruleSettings = "git-settings"
	ruleHooks    = "git-hooks"
	ruleAgents   = "agent-project-settings"
)

// Guard is one invocation's. An explanation needs only its Session.
type Guard struct {
	Session   *session.Session
	Gate      *gate.Gate
	Handovers *trap.Handovers

	// names holds a *named for each working tree that has been asked about.
	names  sync.Map
	listed sync.Map
	drafts drafts
}

// verdict is empty for what may pass. listed then has the settings, or "" for the whole file, that the user should see.
type verdict struct {
	rule, why string
	listed    []string
}

func (g *Guard) ruling(r gate.Ruling, v verdict) gate.Ruling {
	if v.rule == "" {
		return r
	}
	return r.Stricter(gate.Ruled(policy.Decision{Verdict: policy.Deny, Rule: v.rule, Message: v.why, At: policy.Position{File: "built-in"}}, g.Session.Settings.Files))
}

func (p place) refusal() verdict {
	switch p.rule {
	case ruleAgents:
		return verdict{rule: p.rule, why: "an agent would run this outside the sandbox; ask the user to change it"}
	case ruleHooks:
		return verdict{rule: p.rule, why: "git hooks run outside the sandbox; ask the user to install this one"}
	}
	return verdict{rule: p.rule, why: "git would take settings from there that nobody has judged; use git config, or ask the user"}
}

// IsAboutGit reports whether a ruling is that of the rule on git's settings or on its hooks.
func IsAboutGit(r gate.Ruling) bool { return r.Rule == ruleSettings || r.Rule == ruleHooks }

// InWorkingTree reports whether a path is a hook or an included file that a commit could hold.
func (g *Guard) InWorkingTree(who policy.Subject, canonical string) bool {
	p, dir := g.placeOf(who, canonical, onDisk, true), g.Session.Policy().GitDir()
	return (p.kind == hook || p.kind == included) && !strings.Contains(canonical, "/.git/") && (dir == "" || !resolve.Within(canonical, dir))
}

// Path amends the ruling on a change to one path. A write that it lets pass may still need Divert.
func (g *Guard) Path(req policy.FileRequest, r gate.Ruling) gate.Ruling {
	if !req.Op.Changes() || r.Mode == policy.ModeDisabled || r.Verdict == policy.Deny && r.Rule != ruleHooks {
		return r
	}
	p := g.placeOf(req.Subject, req.Path, onDisk, req.Op == policy.OpSymlink)
	switch op := req.Op; {
	case op == policy.OpDelete && path.Base(req.Path) == ".git", op == policy.OpRmdir && path.Base(req.Path) == ".git":
		_ = g.Session.Ledger.Add(wasRepository(path.Dir(req.Path)))
	case p.kind == ordinary, op == policy.OpMkdir, op == policy.OpRmdir, p.kind == way && op != policy.OpSymlink:
	case op == policy.OpSymlink, op == policy.OpMknod:
		return g.ruling(r, p.refusal())
	case p.kind == hook && g.mayInstall(req.PID, req.Path):
		if r.Rule == ruleHooks {
			r.Decision = g.Session.Policy().JudgeCheckout(req)
		}
	case p.kind == settings, p.kind == pointer, op == policy.OpDelete && g.removable(req.PID, p, req.Path):
	case op == policy.OpChmod && isDirectory(req.Path), op == policy.OpChown && isDirectory(req.Path), op == policy.OpWrite && isDirectory(req.Path):
	default:
		return g.ruling(r, p.refusal())
	}
	if req.Op == policy.OpMkdir || req.Op == policy.OpCreate || req.Op == policy.OpSymlink || req.Op == policy.OpMknod {
		return g.ruling(r, g.completes(req.Subject, req.Path))
	}
	return r
}

// Symlink amends Path's ruling once the text is known.
func (g *Guard) Symlink(who trap.Who, canonical, text string, r gate.Ruling) gate.Ruling {
	// git init tries whether symlinks work with this one.
	if text == "testing" || r.Mode == policy.ModeDisabled || !g.leadsToGitDir(who.Subject, canonical) {
		return r
	}
	return g.ruling(r, place{rule: ruleSettings}.refusal())
}

// Truncate amends it for truncate(2), which leaves nothing to judge beforehand.
func (g *Guard) Truncate(who trap.Who, canonical string, r gate.Ruling) gate.Ruling {
	if p := g.placeOf(who.Subject, canonical, onDisk, false); p.kind != ordinary && p.kind != way && r.Mode != policy.ModeDisabled {
		return g.ruling(r, p.refusal())
	}
	return r
}

// leadsToGitDir reports whether a .git file may name a directory by way of this path.
func (g *Guard) leadsToGitDir(who policy.Subject, canonical string) bool {
	_, inside, isInside := strings.Cut(canonical, "/.git/")
	if dir := g.Session.Policy().GitDir(); dir != "" && resolve.Within(canonical, dir) {
		inside, isInside = strings.TrimPrefix(canonical, dir+"/"), true
	}
	first, _, _ := strings.Cut(inside, "/")
	return g.covers(who, canonical) && (isInside && (first == "modules" || first == "worktrees") || g.Session.Ledger.Has(pointedThrough(canonical)))
}

func pointedThrough(dir string) string { return "git directory under " + dir }
func wasRepository(top string) string  { return "was a repository " + top }

// removable lets a repository within the workspace be removed whole. A checkout there is still held to its content.
func (g *Guard) removable(pid int, p place, canonical string) bool {
	if p.disposable {
		return true
	}
	if line, isGit := Git(pid); isGit && !slices.Contains([]string{"worktree", "submodule--helper", "rm", "clean", "clone"}, line.Verb) {
		return false
	}
	workspace := g.Session.Policy().Workspace
	for dir := path.Dir(canonical); dir != workspace && resolve.Within(dir, workspace); dir = path.Dir(dir) {
		if !IsAgentSetting(dir+"/") && path.Base(dir) != ".claude" && (onDisk(dir+"/.git") || g.Session.Ledger.Has(wasRepository(dir))) {
			return true
		}
	}
	return false
}

// mayInstall reports whether a hook could be husky's, git-lfs's or a copy of the user's template, which its content will tell.
func (g *Guard) mayInstall(pid int, canonical string) bool {
	name := path.Base(canonical)
	switch program := programOf(pid); {
	case strings.HasSuffix(path.Dir(canonical), "/"+huskyDir):
		return true
	case program == "git-lfs":
		return slices.Contains(lfsHooks, name)
	case program == "git":
		_, has := g.template(canonical)
		return has
	}
	return false
}

// template returns what the user's init.templateDir has for a hook.
func (g *Guard) template(canonical string) (text string, has bool) {
	if dir := g.named("").template; dir != "" && path.Base(path.Dir(canonical)) == "hooks" && !g.writable(dir+"/hooks/x") {
		data, err := gitrepo.ReadFile(dir+"/hooks/"+path.Base(canonical), maxContent)
		return string(data), err == nil
	}
	return "", false
}

func (g *Guard) writable(canonical string) bool {
	return g.Session.Policy().FileVerdict(policy.FileRequest{Op: policy.OpCreate, Path: canonical}) != policy.Deny
}

func programOf(pid int) string {
	program, _ := os.Readlink(proc.Path(pid, "exe"))
	return path.Base(program)
}

// Git returns the command line of a process whose program is named git. Nothing is trusted for that.
func Git(pid int) (line gitargs.Line, isGit bool) {
	if programOf(pid) != "git" {
		return line, false
	}
	text, _ := os.ReadFile(proc.Path(pid, "cmdline"))
	argv := strings.Split(strings.TrimSuffix(string(text), "\x00"), "\x00")
	return gitargs.Parse(argv[0], argv[1:]), true
}

func isDirectory(canonical string) bool {
	info, err := os.Lstat(canonical)
	return err == nil && info.IsDir()
}
