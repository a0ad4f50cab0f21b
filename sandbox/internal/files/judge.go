package files

import (
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/planted"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Judge asks the guards and then the file rules. It records nothing and changes nothing.
type Judge struct {
	Session *session.Session
	Guards  *guard.Watch
	Planted *planted.Guard
}

// Path rules on an operation on a canonical path.
func (j Judge) Path(who trap.Who, op policy.FileOp, canonical string) gate.Ruling {
	return j.rule(policy.FileRequest{Subject: who.Subject, PID: who.PID, Op: op, Path: canonical})
}

func (j Judge) rule(r policy.FileRequest) gate.Ruling {
	// Nearly every shell opens these two, and need not wait for our files to be looked up.
	harmless := r.Op == policy.OpWrite && (r.Path == "/dev/null" || r.Path == "/dev/tty")
	switch mode := j.Session.Settings.Files; {
	case r.Op.Changes() && !harmless && j.Guards.Own().Forbids(r.Op, r.Path), guard.Staged(r.Path):
		return gate.Guarded(guard.OwnFiles)
	case mode == policy.ModeDisabled:
		return gate.Unjudged()
	default:
		return j.Planted.Path(r, gate.Ruled(j.Session.Policy().JudgeFile(r), mode))
	}
}

// file is Path for a pinned file. A pipe or a memfd is nobody's but its holders'.
func (j Judge) file(who trap.Who, op policy.FileOp, f *resolve.File) gate.Ruling {
	if f.Anonymous() {
		return gate.Unjudged()
	}
	return j.Path(who, op, f.Path)
}

// Open rules on opening f, which paths found, and returns the request that decided. An open for reading and writing is both.
func (j Judge) Open(who trap.Who, paths *resolve.Resolver, f *resolve.File, o OpenFlags) (policy.FileRequest, gate.Ruling) {
	req := policy.FileRequest{Subject: who.Subject, PID: who.PID, Op: policy.OpRead, Path: f.Path}
	switch {
	case o.has(tmpfileFlag):
		// The kernel calls such a file #INODE.
		req.Op, req.Path = policy.OpCreate, path.Join(f.Path, "#tmpfile")
	case !f.Exists() && o.has(unix.O_CREAT):
		req.Op, req.Opening = policy.OpCreate, !o.exclusive()
	case o.writes():
		req.Op = policy.OpWrite
	case f.Is(unix.S_IFDIR):
		req.Op = policy.OpList
	}
	// The task can already do as much with the descriptor that it names: /dev/stdout, say.
	held := OpenFlags(f.Held &^ unix.O_TRUNC)
	if f.Held >= 0 && !held.has(unix.O_PATH) && (f.Anonymous() || (held.writes() || !o.writes()) && (held.reads() || !o.reads())) {
		return req, gate.Unjudged()
	}
	if g := j.Guards.Open(who, paths, f, o.writes()); g != guard.None {
		return req, gate.Guarded(g)
	}
	if f.Anonymous() {
		return req, gate.Unjudged()
	}
	r := j.rule(req)
	if req.Op == policy.OpWrite && o.reads() {
		if read := j.Path(who, policy.OpRead, req.Path); read.Verdict > r.Verdict {
			req.Op, r = policy.OpRead, read
		}
	}
	return req, r
}

// Move rules on a rename or a hard link of a file of this kind (S_IFDIR, ...).
func (j Judge) Move(who trap.Who, op policy.FileOp, kind uint32, from, to string) gate.Ruling {
	switch own, mode := j.Guards.Own(), j.Session.Settings.Files; {
	case own.Forbids(op, from) || own.Forbids(op, to) || guard.Staged(from) || guard.Staged(to):
		return gate.Guarded(guard.OwnFiles)
	case mode == policy.ModeDisabled:
		return gate.Unjudged()
	default:
		move := policy.MoveRequest{Subject: who.Subject, Op: op, From: from, To: to, Dir: kind == unix.S_IFDIR, Regular: kind == unix.S_IFREG}
		return gate.Ruled(j.Session.Policy().JudgeMove(move), mode)
	}
}

// anyRename is the answer whatever from has become. A rename takes a name, not a pinned file.
func (j Judge) anyRename(who trap.Who, from, to string) gate.Ruling {
	return j.Move(who, policy.OpRename, unix.S_IFDIR, from, to).Stricter(j.Move(who, policy.OpRename, unix.S_IFLNK, from, to))
}
