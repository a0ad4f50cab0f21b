package sandbox

import (
	"encoding/binary"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

// judgeOwner judges F_SETOWN and its kind. With F_SETSIG the owner can be sent any signal at all,
// so it must be one that could be sent SIGKILL as well as SIGIO.
func (c *call) judgeOwner(id int) error {
	if id == 0 {
		return nil
	}
	var targets []proc.Stat
	// Here -1 is a group like any other.
	if id < -1 {
		var err error
		if targets, err = c.members(id); err != nil {
			return err
		}
	}
	// The kernel takes a group that has no members yet, if there is a process that could found it.
	if len(targets) == 0 {
		target, err := c.locate(max(id, -id))
		if err != nil {
			return err
		}
		targets = append(targets, target)
	}
	return c.judgeOwners(targets)
}

func (c *call) judgeOwners(targets []proc.Stat) error {
	for _, target := range targets {
		d := c.judgeSignal(target, int(unix.SIGIO))
		if kill := c.judgeSignal(target, int(unix.SIGKILL)); d.untouched() && d.relations&policy.Self == 0 {
			d = kill
		}
		if instead, err := c.settleSignal(&d); err != nil || instead != d.signal {
			return unix.EPERM
		}
	}
	return nil
}

func (c *call) setOwner() reply {
	if err := c.judgeOwner(c.int(2)); err != nil {
		return fail(err)
	}
	return proceed
}

// setOwnerIndirectly is for the forms that keep the owner in memory.
func (c *call) setOwnerIndirectly() reply {
	const ownerIsGroup = 2
	arg := make([]byte, 4, 8)
	if c.nr == unix.SYS_FCNTL {
		arg = arg[:8]
	}
	if err := c.read(c.args[2], arg); err != nil {
		return fail(err)
	}
	id := int(int32(binary.NativeEndian.Uint32(arg[len(arg)-4:])))
	if len(arg) == 8 && binary.NativeEndian.Uint32(arg) == ownerIsGroup {
		id = -id
	}
	if err := c.judgeOwner(id); err != nil {
		return fail(err)
	}
	if !c.can.performSockets {
		return proceed
	}
	fd, err := c.task.Dup(c.int(0))
	if err != nil {
		return fail(err)
	}
	defer unix.Close(fd)
	if !c.inOurPIDNamespace() {
		return fail(unix.EPERM)
	}
	return fail(c.task.Do(func() error { return control(uintptr(c.nr), fd, uint64(uint32(c.args[1])), arg) }))
}

// setAsync judges O_ASYNC, which makes a terminal's foreground group the owner if there is none.
// It cannot be performed, since the kernel notes the caller's descriptor number for si_fd.
func (c *call) setAsync() reply {
	fd, err := c.task.Pin(c.int(0))
	if err != nil {
		return fail(c.unreadable(err))
	}
	defer unix.Close(fd)
	device := c.terminalBehind(fd)
	if owner := make([]byte, 8); device == 0 || control(unix.SYS_FCNTL, fd, unix.F_GETOWN_EX, owner) == nil && binary.NativeEndian.Uint32(owner[4:]) != 0 {
		return proceed
	}
	if c.nr == unix.SYS_IOCTL {
		if on := make([]byte, 4); c.read(c.args[2], on) == nil && binary.NativeEndian.Uint32(on) == 0 {
			return proceed
		}
	}
	all, err := proc.All()
	if err == nil {
		err = c.judgeOwners(slices.DeleteFunc(all, func(st proc.Stat) bool { return st.Terminal != device || st.Group != st.Foreground }))
	}
	if err != nil {
		return fail(err)
	}
	return proceed
}

// terminalBehind returns the number of a character device, or 0. For /dev/tty it is the real terminal's.
func (c *call) terminalBehind(fd int) uint64 {
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Mode&unix.S_IFMT != unix.S_IFCHR {
		return 0
	}
	if st.Rdev != controllingTerminal {
		return st.Rdev
	}
	if device, err := unix.IoctlGetUint32(fd, unix.TIOCGDEV); err == nil {
		return uint64(device)
	}
	own, _ := proc.ReadStat(c.task.TID)
	return own.Terminal
}
