package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
)

// place is how a call names a file: a path in the task's memory with its directory, or a descriptor.
type place struct {
	dir  int
	addr uint64
	// flags may hold AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.
	flags int
	byFD  bool
}

func (c *call) path(i int) place { return place{dir: unix.AT_FDCWD, addr: c.args[i]} }

// lpath and fd are only ever a call's first argument.
func (c *call) lpath() place {
	return place{dir: unix.AT_FDCWD, addr: c.args[0], flags: unix.AT_SYMLINK_NOFOLLOW}
}

func (c *call) at(i, flags int) place { return place{dir: c.int(i), addr: c.args[i+1], flags: flags} }

func (c *call) fd() place { return place{dir: c.int(0), byFD: true} }

// atOrFD is for the calls in which a null path means the descriptor.
func (c *call) atOrFD(i, flags int) place {
	p := c.at(i, flags)
	p.byFD = p.addr == 0 && p.dir != unix.AT_FDCWD
	return p
}

// object pins the file that p leads to.
func (c *call) object(p place) (f resolve.File, err error) {
	f, _, err = c.namedObject(p)
	return f, err
}

// namedObject is object, with the path as the task gave it.
func (c *call) namedObject(p place) (f resolve.File, name string, err error) {
	switch {
	case p.flags&^(unix.AT_SYMLINK_NOFOLLOW|unix.AT_EMPTY_PATH) != 0, p.byFD && p.flags != 0:
		return f, "", unix.EINVAL
	case p.byFD:
		f, err = c.descriptor(p.dir)
		return f, "", err
	}
	if name, err = c.string(p.addr); err != nil {
		return f, "", err
	}
	if name == "" && p.flags&unix.AT_EMPTY_PATH != 0 {
		f, err = c.paths.Descriptor(p.dir)
	} else {
		f, err = c.paths.Path(p.dir, name, resolve.How{Follow: p.flags&unix.AT_SYMLINK_NOFOLLOW == 0})
	}
	return f, name, err
}

// descriptor pins the file of a call that takes only a descriptor, and so none made with O_PATH.
func (c *call) descriptor(fd int) (f resolve.File, err error) {
	if fd < 0 {
		return f, unix.EBADF
	}
	if f, err = c.paths.Descriptor(fd); err == nil && c.statusFlags(fd, &f)&unix.O_PATH != 0 {
		f.Close()
		return f, unix.EBADF
	}
	return f, err
}

// statusFlags returns the flags of the task's descriptor, which f pins. Unknown ones are O_PATH, which allows least.
func (c *call) statusFlags(fd int, f *resolve.File) int {
	flags := -1
	if c.host.NoGetFD {
		flags = c.paths.HeldFlags(fd, f.FD)
	} else if own, err := unix.FcntlInt(uintptr(f.FD), unix.F_GETFL, 0); err == nil {
		flags = own
	}
	if flags < 0 {
		return unix.O_PATH
	}
	return flags
}

// entry pins the directory in which p names an entry.
func (c *call) entry(p place) (f resolve.File, err error) {
	name, err := c.string(p.addr)
	if err != nil {
		return f, err
	}
	return c.paths.Name(p.dir, name)
}
