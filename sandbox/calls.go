package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
)

// addCalls adds the calls that rules are about. With a part switched off its calls are still
// trapped, since agentsh guards its own files and processes under any policy.
func (s *supervisor) addCalls(t *table) {
	t.trap(unix.SYS_EXECVE, func(c *call) reply { return c.exec(c.path(0), c.args[1], c.args[2]) })
	t.trap(unix.SYS_EXECVEAT, func(c *call) reply { return c.exec(c.at(0, c.int(4)), c.args[2], c.args[3]) })

	s.addOpen(t, unix.SYS_OPENAT, 2, func(c *call) reply { return c.open(c.at(0, 0), c.int(2), c.args[3], 0) })
	t.trap(unix.SYS_OPENAT2, (*call).openat2)
	t.trap(unix.SYS_MKDIRAT, func(c *call) reply { return c.mkdir(c.at(0, 0), c.args[2]) })
	t.trap(unix.SYS_MKNODAT, func(c *call) reply { return c.mknod(c.at(0, 0), c.args[2], c.args[3]) })
	t.trap(unix.SYS_SYMLINKAT, func(c *call) reply { return c.symlink(c.args[0], c.at(1, 0)) })
	t.trap(unix.SYS_UNLINKAT, func(c *call) reply { return c.unlink(c.at(0, 0), c.int(2)) })
	t.trap(unix.SYS_LINKAT, func(c *call) reply { return c.link(c.at(0, 0), c.at(2, 0), c.int(4)) })
	t.trap(unix.SYS_RENAMEAT, func(c *call) reply { return c.rename(c.at(0, 0), c.at(2, 0), 0) })
	t.trap(unix.SYS_RENAMEAT2, func(c *call) reply { return c.rename(c.at(0, 0), c.at(2, 0), c.int(4)) })

	t.trap(unix.SYS_TRUNCATE, func(c *call) reply { return c.truncate(c.path(0), int64(c.args[1])) })
	t.trap(unix.SYS_FCHMOD, func(c *call) reply { return c.chmod(c.fd(), c.args[1]) })
	t.trap(unix.SYS_FCHMODAT, func(c *call) reply { return c.chmod(c.at(0, 0), c.args[2]) })
	t.trap(unix.SYS_FCHMODAT2, func(c *call) reply { return c.chmod(c.at(0, c.int(3)), c.args[2]) })
	t.trap(unix.SYS_FCHOWN, func(c *call) reply { return c.chown(c.fd(), c.int(1), c.int(2)) })
	t.trap(unix.SYS_FCHOWNAT, func(c *call) reply { return c.chown(c.at(0, c.int(4)), c.int(2), c.int(3)) })
	t.trap(unix.SYS_UTIMENSAT, func(c *call) reply { return c.setTimes(c.atOrFD(0, c.int(3)), c.args[2], nanoseconds) })
	t.trap(unix.SYS_SETXATTR, func(c *call) reply { return c.setXattr(c.path(0)) })
	t.trap(unix.SYS_LSETXATTR, func(c *call) reply { return c.setXattr(c.lpath()) })
	t.trap(unix.SYS_FSETXATTR, func(c *call) reply { return c.setXattr(c.fd()) })
	t.trap(unix.SYS_REMOVEXATTR, func(c *call) reply { return c.removeXattr(c.path(0)) })
	t.trap(unix.SYS_LREMOVEXATTR, func(c *call) reply { return c.removeXattr(c.lpath()) })
	t.trap(unix.SYS_FREMOVEXATTR, func(c *call) reply { return c.removeXattr(c.fd()) })
	t.trap(unix.SYS_IOCTL, func(c *call) reply { return c.setAttributes(4) }, filter.Int(1, unix.FS_IOC_SETFLAGS))
	t.trap(unix.SYS_IOCTL, func(c *call) reply { return c.setAttributes(28) }, filter.Int(1, fsSetXattr))
	if s.interceptsMetadata() {
		t.trap(unix.SYS_NEWFSTATAT, func(c *call) reply { return c.stat(c.at(0, c.int(3)&^unix.AT_NO_AUTOMOUNT), c.args[2]) })
		t.trap(unix.SYS_STATX, (*call).statx)
		t.trap(unix.SYS_FACCESSAT, func(c *call) reply { return c.access(c.at(0, 0), c.int(2), 0) })
		t.trap(unix.SYS_FACCESSAT2, func(c *call) reply {
			return c.access(c.at(0, c.int(3)&^unix.AT_EACCESS), c.int(2), c.int(3)&unix.AT_EACCESS)
		})
		t.trap(unix.SYS_READLINKAT, func(c *call) reply { return c.readlink(c.at(0, 0), c.args[2], c.int(3)) })
	}
	s.addOldCalls(t)

	t.trap(unix.SYS_CONNECT, (*call).connect)
	t.trap(unix.SYS_BIND, (*call).bind)
	t.trap(unix.SYS_SENDTO, (*call).sendto, filter.NonZero(4))
	t.trap(unix.SYS_SENDMSG, (*call).sendmsg)
	t.trap(unix.SYS_SENDMMSG, (*call).sendmmsg)
	if s.Policy.RestrictsListen() || s.Policy.RestrictsNetwork() {
		t.trap(unix.SYS_LISTEN, (*call).listen)
	}
	if s.Policy.RestrictsNetwork() {
		addRawSockets(t)
	}

	addSignal(t, unix.SYS_KILL, 1, (*call).kill)
	addSignal(t, unix.SYS_TKILL, 1, func(c *call) reply { return c.signalOne(c.int(0), c.int(1)) })
	addSignal(t, unix.SYS_TGKILL, 2, (*call).signalThread)
	addSignal(t, unix.SYS_RT_SIGQUEUEINFO, 1, func(c *call) reply { return c.signalOne(c.int(0), c.int(1)) })
	addSignal(t, unix.SYS_RT_TGSIGQUEUEINFO, 2, (*call).signalThread)
	addSignal(t, unix.SYS_PIDFD_SEND_SIGNAL, 1, (*call).signalPidfd)
	t.trap(unix.SYS_FCNTL, (*call).setOwner, filter.Int(1, unix.F_SETOWN))
	t.trap(unix.SYS_FCNTL, (*call).setOwnerIndirectly, filter.Int(1, unix.F_SETOWN_EX))
	t.trap(unix.SYS_IOCTL, (*call).setOwnerIndirectly, filter.Int(1, fioSetOwn))
	t.trap(unix.SYS_IOCTL, (*call).setOwnerIndirectly, filter.Int(1, unix.SIOCSPGRP))
	t.trap(unix.SYS_FCNTL, (*call).setAsync, filter.Int(1, unix.F_SETFL), filter.Cond{Arg: 2, Mask: unix.O_ASYNC, Value: unix.O_ASYNC})
	t.trap(unix.SYS_IOCTL, (*call).setAsync, filter.Int(1, fioAsync))

	s.addContextChanges(t)
}

const fsSetXattr, fioSetOwn, fioAsync = 0x401c5820, 0x8901, 0x5452

func (s *supervisor) interceptsMetadata() bool {
	return s.settings.InterceptMetadata && s.settings.Files != policy.ModeDisabled
}

func (s *supervisor) addOpen(t *table, nr, flags int, h handler) {
	// ADDFD cannot install such a descriptor. It gives no access, and what is done with it is judged.
	t.allow(nr, filter.Cond{Arg: flags, Mask: unix.O_PATH, Value: unix.O_PATH})
	if !s.reads.Trap {
		t.allow(nr, filter.Cond{Arg: flags, Mask: writeFlags, Value: 0})
	}
	t.trap(nr, h)
}

func addSignal(t *table, nr, signal int, h handler) {
	t.allow(nr, filter.Int(signal, 0))
	t.trap(nr, h)
}
