package files

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/checkout"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// change is what such an open does to f, if anything.
func (o OpenFlags) change(f *resolve.File) *gate.Change {
	switch {
	case !f.Exists():
		return &gate.Change{Op: keep.Create, File: f}
	case !o.writes() || !f.Is(unix.S_IFREG):
		return nil
	case o.has(unix.O_APPEND) && !o.has(unix.O_TRUNC):
		return &gate.Change{Op: keep.Append, File: f}
	}
	return &gate.Change{Op: keep.Write, File: f}
}

func (fs *Family) openat2(c *trap.Call) trap.Reply {
	size := c.Args[3]
	if size < unix.SizeofOpenHow {
		return trap.Fail(unix.EINVAL)
	}
	if size > 4096 {
		return trap.Fail(unix.E2BIG)
	}
	bytes := make([]byte, size)
	if err := c.Read(c.Args[2], bytes); err != nil {
		return trap.Fail(err)
	}
	switch how, err := decodeHow(bytes); {
	case err != nil:
		return trap.Fail(err)
	case how.Flags&unix.O_PATH == 0:
		return fs.openAs(c, c.At(0, 0), OpenFlags(how.Flags), how.Mode, how.Resolve)
	case c.Performs():
		return fs.openPath(c, c.At(0, 0), OpenFlags(how.Flags), how.Resolve)
	}
	return trap.Continue()
}

// open is every open but openat2.
func (fs *Family) open(c *trap.Call, p trap.Place, flags int, mode uint64) trap.Reply {
	o, err := decodeFlags(flags)
	if err != nil {
		return trap.Fail(err)
	}
	return fs.openAs(c, p, o, mode, 0)
}

// openAs pins the file of an open.
func (fs *Family) openAs(c *trap.Call, p trap.Place, o OpenFlags, mode, resolveFlags uint64) trap.Reply {
	if o.has(tmpfileFlag) || o.has(unix.O_CREAT) && o.has(unix.O_DIRECTORY) {
		if _, err := unix.Open("", int(o), 0); !errors.Is(err, unix.ENOENT) {
			return trap.Fail(err)
		}
	}
	name, err := c.Path(p.Addr)
	if err != nil {
		return trap.Fail(err)
	}
	if reply, done := fs.readByName(c, p, name, o); done {
		return reply
	}
	how := resolve.How{Follow: !o.has(unix.O_NOFOLLOW) && !o.exclusive(), Create: o.has(unix.O_CREAT), Resolve: resolveFlags}
	start, err := c.Paths.Start(p.Dir, name, how)
	if err != nil {
		return trap.Fail(c.Readable(err))
	}
	defer start.Close()
	for range 1000 {
		f, err := c.Paths.Object(start, name, how)
		if err != nil {
			return trap.Fail(err)
		}
		reply := fs.openPinned(c, &f, o, uint32(mode)&0o7777)
		if f.Close(); !errors.Is(reply.Err, gate.ErrAgain) {
			return reply
		}
	}
	return trap.Fail(unix.EAGAIN)
}

// openPinned judges what the path led to, opens that inside the gate, and hands it over.
func (fs *Family) openPinned(c *trap.Call, f *resolve.File, o OpenFlags, mode uint32) trap.Reply {
	if o.has(unix.O_CREAT) {
		fs.Checkouts.AsSeen(c, f)
	}
	if err := openError(c.Task, f, o); err != nil {
		return trap.Fail(err)
	}
	judged, r := fs.Judge.Open(c.Who, c.Paths, f, o)
	if text, has := fs.StandIns[f.Path]; has && r.Rule == policy.CredentialSource && !o.has(writeFlags) && c.Performs() {
		return fs.showStandIn(c, f, o, text)
	}
	if r.Verdict > policy.Audit && r.Guard == guard.None && fs.isTrusted(f, o) {
		r = gate.Unjudged()
	}
	req := lookRequest(c, r, judged.Op, judged.Path)
	req.Routine = !judged.Op.Changes() && !fs.Judge.Session.Policy().Reads().Log || f.Is(unix.S_IFCHR)
	if d := fs.backing(c, o); d != nil && mayContinue(d, r, f) {
		return trap.ContinueUnless(fs.Gate.Do(c.Who, r, req, nil))
	}
	divert := false
	if req.Change = o.change(f); req.Change != nil && o.writes() {
		r, divert = fs.Judge.Planted.Open(c, f, r)
	}
	if reply, held := fs.Checkouts.Hold(c, checkout.Attempt{Op: judged.Op, File: f, Ruling: r, Request: req, Flags: int(o), Mode: mode}); held {
		return reply
	}
	if err := fs.futile(c, r, req, opening(f, o)); err != nil {
		return trap.Fail(err)
	}
	// The kernel finds a descriptor before it touches the file. We learn of EMFILE only afterwards.
	access := o & unix.O_ACCMODE
	truncate := o.has(unix.O_TRUNC) && (access == unix.O_WRONLY || access == unix.O_RDWR) && f.Is(unix.S_IFREG) && f.Stat.Size > 0
	if truncate {
		o &^= unix.O_TRUNC
	}
	fd := -1
	reply := fs.change(c, r, req, func() (err error) {
		if fd, err = fs.performOpen(c, f, o, mode); err == nil && divert {
			fd, err = fs.Judge.Planted.Divert(c, f, fd, int(o))
		}
		return err
	})
	if reply.Err == nil && !f.Exists() {
		fs.created.note(c.PID, f.Path, fd)
	}
	if reply.Err != nil || reply.Kind == trap.Continues {
		reply.MayWait = f.Is(unix.S_IFIFO) || f.Is(unix.S_IFCHR)
		return reply
	}
	// This comes after the event: once the task has its answer, the session may end.
	return fs.handOver(c, f, fd, o, truncate)
}

// openError is the kernel's own objection, which comes before ours.
func openError(t *task.Task, f *resolve.File, o OpenFlags) error {
	switch {
	case !f.Exists():
		return nil
	case o.exclusive():
		return unix.EEXIST
	case o.has(regularFlag) && !f.Is(unix.S_IFREG) && (!o.has(unix.O_CREAT) || !f.Is(unix.S_IFDIR)):
		return errFileType
	case o.has(unix.O_DIRECTORY) && !f.Is(unix.S_IFDIR):
		return unix.ENOTDIR
	case f.Is(unix.S_IFDIR) && (o.writes() || o.has(unix.O_CREAT)) && !o.has(tmpfileFlag):
		return unix.EISDIR
	case o.has(unix.O_CREAT) && !f.Anonymous() && f.Held < 0 && resolve.ProtectedAtPath(t, f):
		return unix.EACCES
	case f.Is(unix.S_IFLNK):
		return unix.ELOOP
	}
	return nil
}
