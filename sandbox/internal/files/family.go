// Package files is the family of calls that open, change or examine a file. Each handler pins what its call
// names, has that judged (judge.go), and performs the call on what it pinned, inside the gate.
// It imports no other family and no engine.
package files

import (
	"cmp"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/checkout"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Sockets is the socket rules' say in a rename or a link.
type Sockets interface {
	// JudgeMove rules on the sockets that would get another name.
	JudgeMove(c *trap.Call, from, to *resolve.File) gate.Ruling
	// Follow is told of a move that will not be refused.
	Follow(c *trap.Call, from, to *resolve.File)
}

// Family handles the calls under one plan.
type Family struct {
	Judge     Judge
	Gate      *gate.Gate
	Plan      confine.Plan
	Sockets   Sockets
	Handovers *trap.Handovers
	Checkouts *checkout.Holder
	// StandIns are read in place of the credentials' sources, by canonical path.
	StandIns map[string][]byte
	// TrustDir, if set, holds the roots that commands are given. No rule hides them, or all TLS would fail.
	TrustDir string

	created created
}

// Rows traps its calls even with the file rules off, since agentsh guards its own files under any policy.
func (fs *Family) Rows() []trap.Row {
	type call = *trap.Call
	const fsSetXattr = 0x401c5820
	rows := append(fs.openRows(unix.SYS_OPENAT, 2, func(c call) trap.Reply { return fs.open(c, c.At(0, 0), c.Int(2), c.Args[3]) }),
		trap.On(unix.SYS_OPENAT2, fs.openat2),
		trap.On(unix.SYS_MKDIRAT, func(c call) trap.Reply { return fs.mkdir(c, c.At(0, 0), c.Args[2]) }),
		trap.On(unix.SYS_MKNODAT, func(c call) trap.Reply { return fs.mknod(c, c.At(0, 0), c.Args[2], c.Args[3]) }),
		trap.On(unix.SYS_SYMLINKAT, func(c call) trap.Reply { return fs.symlink(c, c.At(1, 0)) }),
		trap.On(unix.SYS_UNLINKAT, func(c call) trap.Reply { return fs.unlink(c, c.At(0, 0), c.Int(2)) }),
		trap.On(unix.SYS_LINKAT, func(c call) trap.Reply { return fs.link(c, c.At(0, 0), c.At(2, 0), c.Int(4)) }),
		trap.On(unix.SYS_RENAMEAT, func(c call) trap.Reply { return fs.rename(c, c.At(0, 0), c.At(2, 0), 0) }),
		trap.On(unix.SYS_RENAMEAT2, func(c call) trap.Reply { return fs.rename(c, c.At(0, 0), c.At(2, 0), c.Int(4)) }),

		trap.On(unix.SYS_TRUNCATE, fs.truncate),
		trap.On(unix.SYS_FTRUNCATE, fs.cut),
		trap.On(unix.SYS_FALLOCATE, fs.cut, filter.Flag(1, unix.FALLOC_FL_PUNCH_HOLE)),
		trap.On(unix.SYS_FALLOCATE, fs.cut, filter.Flag(1, unix.FALLOC_FL_ZERO_RANGE)),
		trap.On(unix.SYS_FALLOCATE, fs.cut, filter.Flag(1, unix.FALLOC_FL_COLLAPSE_RANGE)),
		trap.On(unix.SYS_FALLOCATE, fs.cut, filter.Flag(1, unix.FALLOC_FL_INSERT_RANGE)),
		trap.On(unix.SYS_FCHMOD, func(c call) trap.Reply { return fs.chmod(c, c.FD(), c.Args[1]) }),
		trap.On(unix.SYS_FCHMODAT, func(c call) trap.Reply { return fs.chmod(c, c.At(0, 0), c.Args[2]) }),
		trap.On(unix.SYS_FCHMODAT2, func(c call) trap.Reply { return fs.chmod(c, c.At(0, c.Int(3)), c.Args[2]) }),
		trap.On(unix.SYS_FCHOWN, func(c call) trap.Reply { return fs.chown(c, c.FD(), c.Int(1), c.Int(2)) }),
		trap.On(unix.SYS_FCHOWNAT, func(c call) trap.Reply { return fs.chown(c, c.At(0, c.Int(4)), c.Int(2), c.Int(3)) }),
		trap.On(unix.SYS_UTIMENSAT, func(c call) trap.Reply { return fs.setTimes(c, c.AtOrFD(c.Int(3)), c.Args[2], nanoseconds) }),
		trap.On(unix.SYS_SETXATTR, func(c call) trap.Reply { return fs.setXattr(c, c.Named(0)) }),
		trap.On(unix.SYS_LSETXATTR, func(c call) trap.Reply { return fs.setXattr(c, c.Link()) }),
		trap.On(unix.SYS_FSETXATTR, func(c call) trap.Reply { return fs.setXattr(c, c.FD()) }),
		trap.On(unix.SYS_REMOVEXATTR, func(c call) trap.Reply { return fs.removeXattr(c, c.Named(0)) }),
		trap.On(unix.SYS_LREMOVEXATTR, func(c call) trap.Reply { return fs.removeXattr(c, c.Link()) }),
		trap.On(unix.SYS_FREMOVEXATTR, func(c call) trap.Reply { return fs.removeXattr(c, c.FD()) }),
		trap.On(unix.SYS_IOCTL, func(c call) trap.Reply { return fs.setFlags(c, 4) }, filter.Int(1, unix.FS_IOC_SETFLAGS)),
		trap.On(unix.SYS_IOCTL, func(c call) trap.Reply { return fs.setFlags(c, 28) }, filter.Int(1, fsSetXattr)),
	)
	if fs.interceptsMetadata() {
		rows = append(rows,
			trap.On(unix.SYS_NEWFSTATAT, func(c call) trap.Reply { return fs.stat(c, c.At(0, c.Int(3)&^unix.AT_NO_AUTOMOUNT), c.Args[2]) }),
			trap.On(unix.SYS_STATX, fs.statx),
			trap.On(unix.SYS_FACCESSAT, func(c call) trap.Reply { return fs.access(c, c.At(0, 0), c.Int(2), 0) }),
			trap.On(unix.SYS_FACCESSAT2, func(c call) trap.Reply {
				return fs.access(c, c.At(0, c.Int(3)&^unix.AT_EACCESS), c.Int(2), c.Int(3)&unix.AT_EACCESS)
			}),
			trap.On(unix.SYS_READLINKAT, func(c call) trap.Reply { return fs.readlink(c, c.At(0, 0), c.Args[2], c.Int(3)) }),
		)
	}
	return append(rows, fs.oldRows()...)
}

func (fs *Family) interceptsMetadata() bool {
	settings := fs.Judge.Session.Settings
	return settings.InterceptMetadata && settings.Files != policy.ModeDisabled
}

func (fs *Family) openRows(nr, flags int, h trap.Handler) []trap.Row {
	// ADDFD cannot install such a descriptor. It gives no access, and what is done with it is judged.
	rows := []trap.Row{trap.Allow(nr, filter.Flag(flags, unix.O_PATH))}
	if !fs.Plan.TrapsReads() {
		rows = append(rows, trap.Allow(nr, filter.Cond{Arg: flags, Mask: writeFlags, Value: 0}))
	}
	return append(rows, trap.On(nr, h))
}

// request describes an operation to the gate.
func request(op policy.FileOp, path string) *gate.Request {
	return &gate.Request{Event: audit.Event{Type: audit.TypeFilePrefix + audit.Type(op.String()), Operation: op.String(), Path: path}}
}

// changing is request for an operation that changes f, or moves it to a new name.
func changing(op policy.FileOp, how keep.Op, f, to *resolve.File) *gate.Request {
	req := request(op, f.Path)
	if req.Change = (&gate.Change{Op: how, File: f, To: to}); to != nil {
		req.Event.NewPath = to.Path
	}
	return req
}

// change performs act inside the gate, or has the kernel do as much. act takes on the task's credentials.
func (fs *Family) change(c *trap.Call, r gate.Ruling, req *gate.Request, act func() error) trap.Reply {
	if change := req.Change; change != nil && (r.Verdict != policy.Deny || !r.Refuses()) {
		fs.Checkouts.Before(change)
		fs.Judge.Planted.Changing(c.Who, cmp.Or(change.To, change.File).Path)
	}
	if !c.Performs() {
		return trap.ContinueUnless(fs.Gate.Do(c.Who, r, req, nil))
	}
	return trap.Status(fs.Gate.Do(c.Who, r, req, func() error {
		if err := c.Valid(); err != nil {
			return err
		}
		return act()
	}))
}
