package sandbox

import "golang.org/x/sys/unix"

// portCalls reach hardware directly.
var portCalls = [...]int{unix.SYS_IOPL, unix.SYS_IOPERM}

// addOldCalls adds the spellings that newer architectures never had.
func (s *supervisor) addOldCalls(t *table) {
	s.addOpen(t, unix.SYS_OPEN, 1, func(c *call) reply { return c.open(c.path(0), c.int(1), c.args[2], 0) })
	t.trap(unix.SYS_CREAT, func(c *call) reply { return c.open(c.path(0), unix.O_WRONLY|unix.O_CREAT|unix.O_TRUNC, c.args[1], 0) })
	t.trap(unix.SYS_MKDIR, func(c *call) reply { return c.mkdir(c.path(0), c.args[1]) })
	t.trap(unix.SYS_MKNOD, func(c *call) reply { return c.mknod(c.path(0), c.args[1], c.args[2]) })
	t.trap(unix.SYS_SYMLINK, func(c *call) reply { return c.symlink(c.args[0], c.path(1)) })
	t.trap(unix.SYS_UNLINK, func(c *call) reply { return c.unlink(c.path(0), 0) })
	t.trap(unix.SYS_RMDIR, func(c *call) reply { return c.unlink(c.path(0), unix.AT_REMOVEDIR) })
	t.trap(unix.SYS_LINK, func(c *call) reply { return c.link(c.path(0), c.path(1), 0) })
	t.trap(unix.SYS_RENAME, func(c *call) reply { return c.rename(c.path(0), c.path(1), 0) })
	t.trap(unix.SYS_CHMOD, func(c *call) reply { return c.chmod(c.path(0), c.args[1]) })
	t.trap(unix.SYS_CHOWN, func(c *call) reply { return c.chown(c.path(0), c.int(1), c.int(2)) })
	t.trap(unix.SYS_LCHOWN, func(c *call) reply { return c.chown(c.lpath(), c.int(1), c.int(2)) })
	t.trap(unix.SYS_UTIME, func(c *call) reply { return c.setTimes(c.path(0), c.args[1], seconds) })
	t.trap(unix.SYS_UTIMES, func(c *call) reply { return c.setTimes(c.path(0), c.args[1], microseconds) })
	t.trap(unix.SYS_FUTIMESAT, func(c *call) reply { return c.setTimes(c.atOrFD(0, 0), c.args[2], microseconds) })
	t.refuse(unix.SYS_USELIB, unix.ENOSYS)
	if s.interceptsMetadata() {
		t.trap(unix.SYS_STAT, func(c *call) reply { return c.stat(c.path(0), c.args[1]) })
		t.trap(unix.SYS_LSTAT, func(c *call) reply { return c.stat(c.lpath(), c.args[1]) })
		t.trap(unix.SYS_ACCESS, func(c *call) reply { return c.access(c.path(0), c.int(1), 0) })
		t.trap(unix.SYS_READLINK, func(c *call) reply { return c.readlink(c.path(0), c.args[1], c.int(2)) })
	}
}
