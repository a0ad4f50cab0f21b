package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
)

// alter judges and performs a change to an existing file's attributes.
func (c *call) alter(p place, op policy.FileOp, act func(f *resolve.File) error) reply {
	f, err := c.object(p)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	r := c.judgeFile(op, &f)
	if c.isOthersTerminal(&f) {
		r = enforced(terminalGuard)
	}
	// Whoever has a file open for writing can change its times by writing.
	if r.Verdict == policy.Deny && p.byFD && c.nr == unix.SYS_UTIMENSAT && c.statusFlags(p.dir, &f)&unix.O_ACCMODE != unix.O_RDONLY {
		r = ruled{mode: policy.ModeDisabled}
	}
	if r.Verdict == policy.Allow && c.created.is(c.task.PID(), f.Path) {
		r = ruled{mode: policy.ModeDisabled}
	}
	return c.change(r, op, f.Path, "", func() error {
		err := c.task.Do(func() error { return act(&f) })
		c.renoteTerminal(&f)
		return err
	})
}

func (c *call) chmod(p place, mode uint64) reply {
	return c.alter(p, policy.OpChmod, func(f *resolve.File) error {
		if f.Is(unix.S_IFLNK) {
			return unix.EOPNOTSUPP
		}
		if p.byFD && !c.host.NoGetFD {
			return unix.Fchmod(f.FD, uint32(mode))
		}
		dir, name := resolve.At(f.FD)
		return unix.Fchmodat(dir, name, uint32(mode), 0)
	})
}

func (c *call) chown(p place, uid, gid int) reply {
	uid, uidKnown := c.task.OurID("uid", uid)
	gid, gidKnown := c.task.OurID("gid", gid)
	return c.alter(p, policy.OpChown, func(f *resolve.File) error {
		if !uidKnown || !gidKnown {
			return unix.EINVAL
		}
		return unix.Fchownat(f.FD, "", uid, gid, unix.AT_EMPTY_PATH)
	})
}

func (c *call) truncate(p place, length int64) reply {
	if length < 0 {
		return fail(unix.EINVAL)
	}
	var limit unix.Rlimit
	limited := unix.Prlimit(c.task.TID, unix.RLIMIT_FSIZE, nil, &limit) == nil && uint64(length) > limit.Cur
	return c.alter(p, policy.OpWrite, func(f *resolve.File) error {
		if limited && f.Is(unix.S_IFREG) && length > f.Stat.Size {
			_ = unix.Tgkill(c.task.PID(), c.task.TID, unix.SIGXFSZ)
			return unix.EFBIG
		}
		return unix.Truncate(resolve.Alias(f.FD), length)
	})
}

// timeUnit is the form in which a call gives two times.
type timeUnit int64

const (
	seconds      timeUnit = 0
	microseconds timeUnit = 1000
	nanoseconds  timeUnit = 1
)

func (c *call) setTimes(p place, addr uint64, unit timeUnit) reply {
	var times []unix.Timespec
	if addr != 0 {
		var raw [4]int64
		size := len(raw) * 8
		if unit == seconds {
			size /= 2
		}
		if err := c.read(addr, task.BytesOf(&raw)[:size]); err != nil {
			return fail(err)
		}
		switch {
		case unit == seconds:
			raw = [4]int64{raw[0], 0, raw[1], 0}
		case unit == microseconds && (uint64(raw[1]) >= 1e6 || uint64(raw[3]) >= 1e6):
			return fail(unix.EINVAL)
		case raw[1] == unix.UTIME_OMIT && raw[3] == unix.UTIME_OMIT:
			return reply{}
		}
		times = []unix.Timespec{{Sec: raw[0], Nsec: raw[1] * int64(unit)}, {Sec: raw[2], Nsec: raw[3] * int64(unit)}}
	}
	return c.alter(p, policy.OpWrite, func(f *resolve.File) error {
		return unix.UtimesNanoAt(f.FD, "", times, unix.AT_EMPTY_PATH)
	})
}
