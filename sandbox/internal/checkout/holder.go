// Package checkout lets git bring a protected file to another committed version, and to nothing else.
//
// git can be made to write anything, so what it writes is a draft in our memory, which that one git sees in the file's
// place (watch.go). The draft is put on the disk, through the gate, once it has been judged by its content (judge.go).
// If one is left when git exits, git fails. It imports planted, gitrepo, gate, guard, session, trap and the leaves.
package checkout

import (
	"os"
	"path"
	"path/filepath"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/internal/gitargs"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/planted"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Holder takes over the changes to protected files that the rules would refuse git.
type Holder struct {
	Session *session.Session
	Gate    *gate.Gate
	Guards  *guard.Watch
	Planted *planted.Guard

	origins origins
	// runs holds a *run for each process that has drafts.
	runs sync.Map
}

// Attempt is a change that has been judged as anybody's.
type Attempt struct {
	Op      policy.FileOp
	File    *resolve.File
	Ruling  gate.Ruling
	Request *gate.Request
	// Flags and Mode are an open's.
	Flags int
	Mode  uint32
}

// Hold answers a refused unlink, symlink or open, if that is git's and only the file's protection stands in its way.
func (h *Holder) Hold(c *trap.Call, a Attempt) (reply trap.Reply, held bool) {
	fresh := a.Flags&unix.O_ACCMODE == unix.O_WRONLY && a.Flags&unix.O_CREAT != 0 && (!a.File.Exists() || a.Flags&unix.O_TRUNC != 0)
	if !a.Ruling.Refuses() || a.Op != policy.OpDelete && a.Op != policy.OpSymlink && !fresh ||
		!h.mayCheckOut(c.Who, a.Op, a.File.Path, a.Ruling) {
		return reply, false
	}
	switch line, isGit := h.git(c); {
	case !isGit:
		return reply, false
	// Its parent takes this for a clash of names, and then writes the file itself.
	case line.Verb == "checkout--worker":
		return trap.Fail(unix.EEXIST), true
	default:
		if r := h.watch(c, line); r != nil {
			return r.hold(c, a), true
		}
	}
	// Left to go on, git would report success.
	a.Ruling.Message = "git can update this file only where agentsh may trace it and act for it, so git is stopped; ask the user to run this command outside agentsh"
	err := h.Gate.Do(c.Who, a.Ruling, a.Request, nil)
	if c.Valid() == nil {
		_ = unix.Kill(c.PID, unix.SIGTERM)
	}
	return trap.Fail(err), true
}

// Directory amends the ruling on a mkdir or an rmdir. An empty directory has no content to judge.
func (h *Holder) Directory(c *trap.Call, op policy.FileOp, canonical string, r gate.Ruling) gate.Ruling {
	if !r.Refuses() || r.Guard != guard.None || op != policy.OpMkdir && op != policy.OpRmdir {
		return r
	}
	switch line, isGit := h.git(c); {
	case isGit && !planted.IsAboutGit(r) && h.mayCheckOut(c.Who, op, canonical, r):
		return gate.Ruled(h.Session.Policy().JudgeCheckout(policy.FileRequest{Subject: c.Subject, Op: op, Path: canonical}), r.Mode)
	case isGit && op == policy.OpMkdir && r.Rule == "outside-workspace" && line.Verb == "worktree":
		r.Message = worktreeRemedy(canonical)
	}
	return r
}

// mayCheckOut reports whether a refusal is one that does not hold for a committed version.
func (h *Holder) mayCheckOut(who trap.Who, op policy.FileOp, canonical string, r gate.Ruling) bool {
	if r.Guard != guard.None && (r.Guard != guard.OwnFiles || len(h.projectsAt(canonical)) == 0) {
		return false
	}
	if planted.IsAboutGit(r) && !h.Planted.InWorkingTree(who.Subject, canonical) {
		return false
	}
	d := h.Session.Policy().JudgeCheckout(policy.FileRequest{Subject: who.Subject, Op: op, Path: canonical})
	return !gate.Ruled(d, h.Session.Settings.Files).Refuses()
}

// projectsAt returns the project files that are at a path, or are links to it.
func (h *Holder) projectsAt(canonical string) (found []policy.ProjectFile) {
	for _, f := range h.Session.Policy().Projects {
		if target, _ := filepath.EvalSymlinks(f.Path); f.Path == canonical || target == canonical {
			found = append(found, f)
		}
	}
	return found
}

// git tells an installed git from other programs. Nothing is trusted for being git.
func (h *Holder) git(c *trap.Call) (line gitargs.Line, isGit bool) {
	program, _ := os.Readlink(proc.Path(c.Task.TID, "exe"))
	if path.Base(program) != "git" || !resolve.Within(program, "/usr") &&
		h.Session.Policy().FileVerdict(policy.FileRequest{Op: policy.OpWrite, Path: program}) != policy.Deny {
		return line, false
	}
	return planted.Git(c.PID)
}

// watch returns the caller's run, or nil if it cannot have one.
func (h *Holder) watch(c *trap.Call, line gitargs.Line) *run {
	engine, able := c.Caller.(trap.Watchable)
	if !able || !c.Performs() || c.Task.TID != c.PID {
		return nil
	}
	if r, ok := h.runs.Load(c.PID); ok {
		return r.(*run)
	}
	r := &run{Holder: h, who: c.Who, stashes: line.Verb == "stash", drafts: map[string]*draft{}}
	r.who.Caller = nil
	if h.runs.Store(c.PID, r); engine.Watch(r) != nil {
		h.runs.Delete(c.PID)
		return nil
	}
	return r
}

// AsSeen makes f what the caller takes it to be, if that has a draft of it.
func (h *Holder) AsSeen(c *trap.Call, f *resolve.File) {
	if r, ok := h.runs.Load(c.PID); ok {
		r.(*run).asSeen(f)
	}
}
