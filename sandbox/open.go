package sandbox

import (
	"errors"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
)

const (
	// tmpfileFlag is O_TMPFILE without the O_DIRECTORY that goes with it.
	tmpfileFlag = unix.O_TMPFILE &^ unix.O_DIRECTORY
	writeFlags  = unix.O_ACCMODE | unix.O_CREAT | unix.O_TRUNC | unix.O_APPEND | tmpfileFlag
)

// errChanged says that a name has come to mean something else since it was judged.
var errChanged = errors.New("the file changed")

// opening is an open call's arguments.
type opening struct {
	flags int
	mode  uint32
}

func (o opening) has(flag int) bool { return o.flags&flag != 0 }
func (o opening) reads() bool       { return o.flags&unix.O_ACCMODE != unix.O_WRONLY }
func (o opening) writes() bool      { return o.has(unix.O_ACCMODE | unix.O_TRUNC) }
func (o opening) exclusive() bool   { return o.has(unix.O_CREAT) && o.has(unix.O_EXCL) }

func (c *call) openat2() reply {
	var how unix.OpenHow
	size := c.args[3]
	if size < unix.SizeofOpenHow {
		return fail(unix.EINVAL)
	}
	if size > 4096 {
		return fail(unix.E2BIG)
	}
	raw := make([]byte, size)
	if err := c.read(c.args[2], raw); err != nil {
		return fail(err)
	}
	copy(task.BytesOf(&how), raw)
	// The kernel checks the structure before it finds that the path is empty.
	if err := checkOpenHow(raw); !errors.Is(err, unix.ENOENT) {
		return fail(err)
	}
	if how.Flags&unix.O_PATH != 0 {
		// ADDFD cannot install such a descriptor, and another thread could change the flags after a
		// CONTINUE. Programs meet ENOSYS on older kernels, and use openat.
		if c.can.perform {
			return fail(unix.ENOSYS)
		}
		return proceed
	}
	return c.open(c.at(0, 0), int(how.Flags), how.Mode, how.Resolve)
}

func (c *call) open(p place, flags int, mode, resolveFlags uint64) reply {
	o := opening{flags, uint32(mode) & 0o7777}
	if o.has(tmpfileFlag) || o.has(unix.O_CREAT) && o.has(unix.O_DIRECTORY) {
		if _, err := unix.Open("", flags, 0); !errors.Is(err, unix.ENOENT) {
			return fail(err)
		}
	}
	name, err := c.string(p.addr)
	if err != nil {
		return fail(err)
	}
	how := resolve.How{Follow: !o.has(unix.O_NOFOLLOW) && !o.exclusive(), Create: o.has(unix.O_CREAT), Resolve: resolveFlags}
	start, err := c.paths.Start(p.dir, name, how)
	if err != nil {
		return fail(c.unreadable(err))
	}
	defer start.Close()
	if answer, done := c.openPlainly(start, name, &how, o); done {
		return answer
	}
	for range 1000 {
		f, err := c.paths.Object(start, name, how)
		if err != nil {
			return fail(err)
		}
		answer, err := c.openFile(&f, o)
		f.Close()
		if !errors.Is(err, errChanged) {
			return answer
		}
	}
	return fail(unix.EAGAIN)
}

// openFile judges and opens what the path led to.
func (c *call) openFile(f *resolve.File, o opening) (reply, error) {
	if err := c.openError(f, o); err != nil {
		return fail(err), nil
	}
	op, canonical := policy.OpRead, f.Path
	switch {
	case o.has(tmpfileFlag):
		// The kernel calls such a file #INODE.
		op, canonical = policy.OpCreate, path.Join(f.Path, "#tmpfile")
	case !f.Exists():
		op = policy.OpCreate
	case o.writes():
		op = policy.OpWrite
	case f.Is(unix.S_IFDIR):
		op = policy.OpList
	}
	op, r := c.judgeOpen(f, o, op, canonical)
	routine := !op.Changes() && !c.reads.Log || f.Is(unix.S_IFCHR)
	logged, err := c.permit(r, op, canonical, "", routine)
	if err != nil {
		return fail(err), nil
	}
	if c.can.perform {
		return c.performOpen(f, o, logged)
	}
	if logged {
		c.finish(nil)
		if !f.Exists() {
			c.created.note(c.task.PID(), f.Path)
		}
	}
	return proceed, nil
}

// openError is the kernel's own objection, which comes before ours.
func (c *call) openError(f *resolve.File, o opening) error {
	switch {
	case !f.Exists():
		return nil
	case o.exclusive():
		return unix.EEXIST
	case o.has(unix.O_DIRECTORY) && !f.Is(unix.S_IFDIR):
		return unix.ENOTDIR
	case f.Is(unix.S_IFDIR) && (o.writes() || o.has(unix.O_CREAT)) && !o.has(tmpfileFlag):
		return unix.EISDIR
	case o.has(unix.O_CREAT) && !f.Anonymous() && f.Held < 0 && resolve.ProtectedAtPath(c.task, f):
		return unix.EACCES
	case f.Is(unix.S_IFLNK):
		return unix.ELOOP
	}
	return nil
}

// judgeOpen returns the operation that decides. An open for reading and writing is both.
func (c *call) judgeOpen(f *resolve.File, o opening, op policy.FileOp, canonical string) (policy.FileOp, ruled) {
	// The task can already do as much with the descriptor that it names: /dev/stdout, say.
	held := opening{flags: f.Held &^ unix.O_TRUNC}
	usable := f.Held >= 0 && !held.has(unix.O_PATH)
	if usable && (f.Anonymous() || (held.writes() || !o.writes()) && (held.reads() || !o.reads())) {
		return op, ruled{mode: policy.ModeDisabled}
	}
	if d, guarded := c.guardOpen(f, o); guarded {
		return op, enforced(d)
	}
	if f.Anonymous() {
		return op, ruled{mode: policy.ModeDisabled}
	}
	r := c.judgePath(op, canonical)
	if op == policy.OpWrite && o.reads() {
		if read := c.judgePath(policy.OpRead, canonical); read.Verdict > r.Verdict {
			return policy.OpRead, read
		}
	}
	return op, r
}
