package sandbox

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

func (c *call) xattrName() (string, error) {
	name, err := c.task.String(c.args[1], 256)
	if errors.Is(err, unix.ENAMETOOLONG) || err == nil && name == "" {
		return "", unix.ERANGE
	}
	return name, c.unreadable(err)
}

func (c *call) setXattr(p place) reply {
	const maxValue = 1 << 16
	if c.int(4)&^(unix.XATTR_CREATE|unix.XATTR_REPLACE) != 0 {
		return c.badXattr(p, unix.EINVAL)
	}
	name, err := c.xattrName()
	if err == nil && c.args[3] > maxValue {
		err = unix.E2BIG
	}
	if err != nil {
		return c.badXattr(p, err)
	}
	value := make([]byte, c.args[3])
	if err := c.read(c.args[2], value); err != nil {
		return c.badXattr(p, err)
	}
	return c.alter(p, xattrOp(name), func(f *resolve.File) error {
		return unix.Setxattr(resolve.Alias(f.FD), name, value, c.int(4))
	})
}

func (c *call) removeXattr(p place) reply {
	name, err := c.xattrName()
	if err != nil {
		return c.badXattr(p, err)
	}
	return c.alter(p, xattrOp(name), func(f *resolve.File) error { return unix.Removexattr(resolve.Alias(f.FD), name) })
}

// badXattr answers a call whose arguments are wrong. Linux 6.1 looks for the file before it checks them, and
// 6.18 afterwards. The same call with no file and no name shows which this kernel does.
func (c *call) badXattr(p place, err error) reply {
	empty := unsafe.Pointer(new(byte))
	_, _, errno := unix.Syscall6(uintptr(c.nr), ^uintptr(0), uintptr(empty), 0, 0, 0, 0)
	if errno != unix.ERANGE {
		f, missing := c.object(p)
		if missing != nil {
			return fail(missing)
		}
		f.Close()
	}
	return fail(err)
}

// xattrOp knows that setting an access list sets the mode.
func xattrOp(name string) policy.FileOp {
	if name == "system.posix_acl_access" {
		return policy.OpChmod
	}
	return policy.OpWrite
}

// setAttributes is chattr's ioctl, whose argument has this size.
func (c *call) setAttributes(size int) reply {
	arg := make([]byte, 32)
	if err := c.read(c.args[2], arg[:size]); err != nil {
		return fail(err)
	}
	return c.alter(c.fd(), policy.OpChmod, func(f *resolve.File) error {
		if !c.host.NoGetFD {
			return control(unix.SYS_IOCTL, f.FD, c.args[1], arg)
		}
		if !f.Is(unix.S_IFREG) && !f.Is(unix.S_IFDIR) {
			return unix.ENOTTY
		}
		fd, err := f.Reopen(unix.O_RDONLY|unix.O_NONBLOCK, 0)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		return control(unix.SYS_IOCTL, fd, c.args[1], arg)
	})
}
