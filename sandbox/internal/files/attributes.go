package files

import (
	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// alteration is a change to an existing file's attributes.
type alteration struct {
	op  policy.FileOp
	how keep.Op
	// finishing says that it is one of those with which a file is unpacked: see created.
	finishing bool
	check     attributeCheck
	act       func(f *resolve.File) error
}

func (fs *Family) alter(c *trap.Call, p trap.Place, a alteration) trap.Reply {
	f, _, err := c.Pin(p)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	terminals, r := fs.Judge.Guards.Terminals, fs.Judge.file(c.Who, a.op, &f)
	if terminals.IsOthers(c.Paths, &f) {
		r = gate.Guarded(guard.OtherTerminals)
	}
	if c.Nr == unix.SYS_TRUNCATE {
		r = fs.Judge.Planted.Truncate(c.Who, f.Path, r)
	}
	// Whoever has a file open for writing can change its times by writing.
	if r.Verdict == policy.Deny && p.ByFD && c.Nr == unix.SYS_UTIMENSAT && c.Paths.StatusFlags(p.Dir, &f)&unix.O_ACCMODE != unix.O_RDONLY {
		r = gate.Unjudged()
	}
	req := changing(a.op, a.how, &f, nil)
	req.Routine = a.finishing && fs.created.is(c.PID, &f)
	if err := fs.futile(c, r, req, a.check.on(&f)); err != nil {
		return trap.Fail(err)
	}
	return fs.change(c, r, req, func() error {
		defer terminals.Changed(&f)
		return c.Task.Do(func() error { return a.act(&f) })
	})
}

func (fs *Family) chmod(c *trap.Call, p trap.Place, mode uint64) trap.Reply {
	return fs.alter(c, p, alteration{policy.OpChmod, keep.Attributes, mode&(unix.S_ISUID|unix.S_ISGID) == 0, asOwner, func(f *resolve.File) error {
		if f.Is(unix.S_IFLNK) {
			return unix.EOPNOTSUPP
		}
		if p.ByFD && c.PerformsOnDescriptors() {
			return unix.Fchmod(f.FD, uint32(mode))
		}
		dir, name := resolve.At(f.FD)
		return unix.Fchmodat(dir, name, uint32(mode), 0)
	}})
}

func (fs *Family) chown(c *trap.Call, p trap.Place, uid, gid int) trap.Reply {
	uid, uidKnown := c.Task.OurID("uid", uid)
	gid, gidKnown := c.Task.OurID("gid", gid)
	// To give a file to someone else is news.
	return fs.alter(c, p, alteration{policy.OpChown, keep.Attributes, uid == -1 || uid == c.Task.Host.UID, givingTo(uid, gid), func(f *resolve.File) error {
		if !uidKnown || !gidKnown {
			return unix.EINVAL
		}
		return unix.Fchownat(f.FD, "", uid, gid, unix.AT_EMPTY_PATH)
	}})
}

func (fs *Family) truncate(c *trap.Call) trap.Reply {
	length := int64(c.Args[1])
	if length < 0 {
		return trap.Fail(unix.EINVAL)
	}
	var limit unix.Rlimit
	limited := unix.Prlimit(c.Task.TID, unix.RLIMIT_FSIZE, nil, &limit) == nil && uint64(length) > limit.Cur
	return fs.alter(c, c.Named(0), alteration{op: policy.OpWrite, how: keep.Write, check: truncating, act: func(f *resolve.File) error {
		if limited && f.Is(unix.S_IFREG) && length > f.Stat.Size {
			_ = unix.Tgkill(c.PID, c.Task.TID, unix.SIGXFSZ)
			return unix.EFBIG
		}
		return unix.Truncate(resolve.Alias(f.FD), length)
	}})
}

// cut is for a call that discards content through a descriptor. That was judged when it was opened, but
// if it was opened to append, undo has kept only the file's length.
func (fs *Family) cut(c *trap.Call) trap.Reply {
	f, _, err := c.Pin(c.FD())
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	// Undo takes a file that is open for writing as still changing, so there is no end to wait for.
	return trap.ContinueUnless(fs.Gate.Do(c.Who, gate.Unjudged(), changing(policy.OpWrite, keep.Write, &f, nil), func() error { return nil }))
}

// timeUnit is the form in which a call gives two times.
type timeUnit int64

const (
	seconds      timeUnit = 0
	microseconds timeUnit = 1000
	nanoseconds  timeUnit = 1
)

func (fs *Family) setTimes(c *trap.Call, p trap.Place, addr uint64, unit timeUnit) trap.Reply {
	var times []unix.Timespec
	if addr != 0 {
		var words [4]int64
		size := len(words) * 8
		if unit == seconds {
			size /= 2
		}
		if err := c.Read(addr, task.BytesOf(&words)[:size]); err != nil {
			return trap.Fail(err)
		}
		switch {
		case unit == seconds:
			words = [4]int64{words[0], 0, words[1], 0}
		case unit == microseconds && (uint64(words[1]) >= 1e6 || uint64(words[3]) >= 1e6):
			return trap.Fail(unix.EINVAL)
		case words[1] == unix.UTIME_OMIT && words[3] == unix.UTIME_OMIT:
			return trap.Status(nil)
		}
		times = []unix.Timespec{{Sec: words[0], Nsec: words[1] * int64(unit)}, {Sec: words[2], Nsec: words[3] * int64(unit)}}
	}
	return fs.alter(c, p, alteration{policy.OpWrite, keep.Times, true, dating(times), func(f *resolve.File) error {
		return unix.UtimesNanoAt(f.FD, "", times, unix.AT_EMPTY_PATH)
	}})
}
