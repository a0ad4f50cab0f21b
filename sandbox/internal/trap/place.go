package trap

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
)

// Place is how a call names a file: a path in the task's memory with its directory, or a descriptor.
type Place struct {
	Dir  int
	Addr uint64
	// Flags may hold AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.
	Flags int
	ByFD  bool
}

// Named is the path in argument i.
func (c *Call) Named(i int) Place { return Place{Dir: unix.AT_FDCWD, Addr: c.Args[i]} }

// Link is the path in the first argument, whose last symlink is not followed.
func (c *Call) Link() Place {
	return Place{Dir: unix.AT_FDCWD, Addr: c.Args[0], Flags: unix.AT_SYMLINK_NOFOLLOW}
}

// At is the directory in argument i, and the path in the next.
func (c *Call) At(i, flags int) Place { return Place{Dir: c.Int(i), Addr: c.Args[i+1], Flags: flags} }

// FD is the descriptor in the first argument.
func (c *Call) FD() Place { return Place{Dir: c.Int(0), ByFD: true} }

// AtOrFD is At for the calls in which a null path means the descriptor.
func (c *Call) AtOrFD(flags int) Place {
	p := c.At(0, flags)
	p.ByFD = p.Addr == 0 && p.Dir != unix.AT_FDCWD
	return p
}

// Pin returns the file that p leads to, and the path as the task gave it.
func (c *Call) Pin(p Place) (f resolve.File, name string, err error) {
	switch {
	case p.Flags&^(unix.AT_SYMLINK_NOFOLLOW|unix.AT_EMPTY_PATH) != 0, p.ByFD && p.Flags != 0:
		return f, "", unix.EINVAL
	case p.ByFD:
		f, err = c.Paths.Opened(p.Dir)
		return f, "", err
	}
	if name, err = c.Path(p.Addr); err != nil {
		return f, "", err
	}
	if name == "" && p.Flags&unix.AT_EMPTY_PATH != 0 {
		f, err = c.Paths.Descriptor(p.Dir)
	} else {
		f, err = c.Paths.Path(p.Dir, name, resolve.How{Follow: p.Flags&unix.AT_SYMLINK_NOFOLLOW == 0})
	}
	return f, name, err
}

// PinEntry pins the directory in which p names an entry.
func (c *Call) PinEntry(p Place) (f resolve.File, err error) {
	name, err := c.Path(p.Addr)
	if err != nil {
		return f, err
	}
	return c.Paths.Name(p.Dir, name)
}
