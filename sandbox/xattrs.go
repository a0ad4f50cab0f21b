package sandbox

import (
	"errors"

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
		return fail(unix.EINVAL)
	}
	name, err := c.xattrName()
	if err == nil && c.args[3] > maxValue {
		err = unix.E2BIG
	}
	if err != nil {
		return fail(err)
	}
	value := make([]byte, c.args[3])
	if err := c.read(c.args[2], value); err != nil {
		return fail(err)
	}
	return c.alter(p, xattrOp(name), func(f *resolve.File) error {
		return unix.Setxattr(resolve.Alias(f.FD), name, value, c.int(4))
	})
}

func (c *call) removeXattr(p place) reply {
	name, err := c.xattrName()
	if err != nil {
		return fail(err)
	}
	return c.alter(p, xattrOp(name), func(f *resolve.File) error { return unix.Removexattr(resolve.Alias(f.FD), name) })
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
