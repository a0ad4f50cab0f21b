package files

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/trap"
)

// oldRows are for the spellings that newer architectures never had.
func (fs *Family) oldRows() []trap.Row {
	type call = *trap.Call
	rows := append(fs.openRows(unix.SYS_OPEN, 1, func(c call) trap.Reply { return fs.open(c, c.Named(0), c.Int(1), c.Args[2]) }),
		trap.On(unix.SYS_CREAT, func(c call) trap.Reply {
			return fs.open(c, c.Named(0), unix.O_WRONLY|unix.O_CREAT|unix.O_TRUNC, c.Args[1])
		}),
		trap.On(unix.SYS_MKDIR, func(c call) trap.Reply { return fs.mkdir(c, c.Named(0), c.Args[1]) }),
		trap.On(unix.SYS_MKNOD, func(c call) trap.Reply { return fs.mknod(c, c.Named(0), c.Args[1], c.Args[2]) }),
		trap.On(unix.SYS_SYMLINK, func(c call) trap.Reply { return fs.symlink(c, c.Named(1)) }),
		trap.On(unix.SYS_UNLINK, func(c call) trap.Reply { return fs.unlink(c, c.Named(0), 0) }),
		trap.On(unix.SYS_RMDIR, func(c call) trap.Reply { return fs.unlink(c, c.Named(0), unix.AT_REMOVEDIR) }),
		trap.On(unix.SYS_LINK, func(c call) trap.Reply { return fs.link(c, c.Named(0), c.Named(1), 0) }),
		trap.On(unix.SYS_RENAME, func(c call) trap.Reply { return fs.rename(c, c.Named(0), c.Named(1), 0) }),
		trap.On(unix.SYS_CHMOD, func(c call) trap.Reply { return fs.chmod(c, c.Named(0), c.Args[1]) }),
		trap.On(unix.SYS_CHOWN, func(c call) trap.Reply { return fs.chown(c, c.Named(0), c.Int(1), c.Int(2)) }),
		trap.On(unix.SYS_LCHOWN, func(c call) trap.Reply { return fs.chown(c, c.Link(), c.Int(1), c.Int(2)) }),
		trap.On(unix.SYS_UTIME, func(c call) trap.Reply { return fs.setTimes(c, c.Named(0), c.Args[1], seconds) }),
		trap.On(unix.SYS_UTIMES, func(c call) trap.Reply { return fs.setTimes(c, c.Named(0), c.Args[1], microseconds) }),
		trap.On(unix.SYS_FUTIMESAT, func(c call) trap.Reply { return fs.setTimes(c, c.AtOrFD(0), c.Args[2], microseconds) }),
		trap.Refuse(unix.SYS_USELIB, unix.ENOSYS),
	)
	if !fs.interceptsMetadata() {
		return rows
	}
	return append(rows,
		trap.On(unix.SYS_STAT, func(c call) trap.Reply { return fs.stat(c, c.Named(0), c.Args[1]) }),
		trap.On(unix.SYS_LSTAT, func(c call) trap.Reply { return fs.stat(c, c.Link(), c.Args[1]) }),
		trap.On(unix.SYS_ACCESS, func(c call) trap.Reply { return fs.access(c, c.Named(0), c.Int(1), 0) }),
		trap.On(unix.SYS_READLINK, func(c call) trap.Reply { return fs.readlink(c, c.Named(0), c.Args[1], c.Int(2)) }),
	)
}
