package files

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

func xattrName(c *trap.Call) (string, error) {
	name, err := c.Task.String(c.Args[1], 256)
	if errors.Is(err, unix.ENAMETOOLONG) || err == nil && name == "" {
		return "", unix.ERANGE
	}
	return name, c.Readable(err)
}

func (fs *Family) setXattr(c *trap.Call, p trap.Place) trap.Reply {
	const maxValue = 1 << 16
	if c.Int(4)&^(unix.XATTR_CREATE|unix.XATTR_REPLACE) != 0 {
		return badXattr(c, p, unix.EINVAL)
	}
	name, err := xattrName(c)
	if err == nil && c.Args[3] > maxValue {
		err = unix.E2BIG
	}
	if err != nil {
		return badXattr(c, p, err)
	}
	value := make([]byte, c.Args[3])
	if err := c.Read(c.Args[2], value); err != nil {
		return badXattr(c, p, err)
	}
	return fs.alter(c, p, alteration{op: xattrOp(name), how: keep.Attributes, check: labelling(name), act: func(f *resolve.File) error {
		return unix.Setxattr(resolve.Alias(f.FD), name, value, c.Int(4))
	}})
}

func (fs *Family) removeXattr(c *trap.Call, p trap.Place) trap.Reply {
	name, err := xattrName(c)
	if err != nil {
		return badXattr(c, p, err)
	}
	return fs.alter(c, p, alteration{op: xattrOp(name), how: keep.Attributes, check: labelling(name), act: func(f *resolve.File) error {
		return unix.Removexattr(resolve.Alias(f.FD), name)
	}})
}

// badXattr answers a call whose arguments are wrong. Linux 6.1 looks for the file before it checks them, and
// 6.18 afterwards. The same call with no file and no name shows which this kernel does.
func badXattr(c *trap.Call, p trap.Place, err error) trap.Reply {
	if !errors.Is(raw.CheckXattr(c.Nr), unix.ERANGE) {
		f, _, missing := c.Pin(p)
		if missing != nil {
			return trap.Fail(missing)
		}
		f.Close()
	}
	return trap.Fail(err)
}

// xattrOp knows that setting an access list sets the mode.
func xattrOp(name string) policy.FileOp {
	if name == "system.posix_acl_access" {
		return policy.OpChmod
	}
	return policy.OpWrite
}

// setFlags is chattr's ioctl, whose argument has this size.
func (fs *Family) setFlags(c *trap.Call, size int) trap.Reply {
	arg := make([]byte, 32)
	if err := c.Read(c.Args[2], arg[:size]); err != nil {
		return trap.Fail(err)
	}
	return fs.alter(c, c.FD(), alteration{op: policy.OpChmod, how: keep.Attributes, check: flagging, act: func(f *resolve.File) error {
		if c.PerformsOnDescriptors() {
			return raw.Control(unix.SYS_IOCTL, f.FD, c.Args[1], arg)
		}
		if !f.Is(unix.S_IFREG) && !f.Is(unix.S_IFDIR) {
			return unix.ENOTTY
		}
		fd, err := f.Reopen(unix.O_RDONLY|unix.O_NONBLOCK, 0)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		return raw.Control(unix.SYS_IOCTL, fd, c.Args[1], arg)
	}})
}
