package procs

import (
	"encoding/binary"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/trap"
)

// permitOwner is for F_SETOWN and its kind.
func (p Family) permitOwner(c *trap.Call, id int) (err error) {
	if id == 0 {
		return nil
	}
	var targets []proc.Stat
	// Here -1 is a group like any other.
	if id < -1 {
		if targets, err = c.Task.Group(id); err != nil {
			return err
		}
	}
	// The kernel takes a group that has no members yet, if there is a process that could found it.
	if len(targets) == 0 {
		target, err := c.Task.Locate(max(id, -id))
		if err != nil {
			return err
		}
		targets = append(targets, target)
	}
	return p.permitOwners(c.Who, targets)
}

// permitOwners knows that with F_SETSIG an owner can be sent any signal at all. So it must be one
// that could be sent SIGKILL as well as SIGIO.
func (p Family) permitOwners(who trap.Who, targets []proc.Stat) error {
	for _, target := range targets {
		d := p.judge(who, target, int(unix.SIGIO))
		if d.untouched() && d.relations&policy.Self == 0 {
			d = p.judge(who, target, int(unix.SIGKILL))
		}
		if instead, err := p.permit(who, &d); err != nil || instead != d.signal {
			return unix.EPERM
		}
	}
	return nil
}

func (p Family) setOwner(c *trap.Call) trap.Reply {
	return trap.ContinueUnless(p.permitOwner(c, c.Int(2)))
}

// setOwnerIndirectly is for the forms that keep the owner in memory.
func (p Family) setOwnerIndirectly(c *trap.Call) trap.Reply {
	const ownerIsGroup = 2
	arg := make([]byte, 4, 8)
	if c.Nr == unix.SYS_FCNTL {
		arg = arg[:8]
	}
	if err := c.Read(c.Args[2], arg); err != nil {
		return trap.Fail(err)
	}
	id := int(int32(binary.NativeEndian.Uint32(arg[len(arg)-4:])))
	if len(arg) == 8 && binary.NativeEndian.Uint32(arg) == ownerIsGroup {
		id = -id
	}
	if err := p.permitOwner(c, id); err != nil || !c.PerformsOnDescriptors() {
		return trap.ContinueUnless(err)
	}
	fd, err := c.Task.Dup(c.Int(0))
	if err != nil {
		return trap.Fail(err)
	}
	defer unix.Close(fd)
	if !c.Task.InOurPIDNamespace() {
		return trap.Fail(unix.EPERM)
	}
	return trap.Status(c.Task.Do(func() error { return raw.Control(c.Nr, fd, uint64(uint32(c.Args[1])), arg) }))
}

// setAsync judges O_ASYNC, which makes a terminal's foreground group the owner if there is none.
// It cannot be performed, since the kernel notes the caller's descriptor number for si_fd.
func (p Family) setAsync(c *trap.Call) trap.Reply {
	fd, err := c.Task.Pin(c.Int(0))
	if err != nil {
		return trap.Fail(c.Readable(err))
	}
	defer unix.Close(fd)
	device := terminalBehind(c.Task.TID, fd)
	if owner := make([]byte, 8); device == 0 || raw.Control(unix.SYS_FCNTL, fd, unix.F_GETOWN_EX, owner) == nil && binary.NativeEndian.Uint32(owner[4:]) != 0 {
		return trap.Continue()
	}
	if on := make([]byte, 4); c.Nr == unix.SYS_IOCTL && c.Read(c.Args[2], on) == nil && binary.NativeEndian.Uint32(on) == 0 {
		return trap.Continue()
	}
	all, err := proc.All()
	if err == nil {
		err = p.permitOwners(c.Who, slices.DeleteFunc(all, func(st proc.Stat) bool { return st.Terminal != device || st.Group != st.Foreground }))
	}
	return trap.ContinueUnless(err)
}

// terminalBehind returns the number of a character device, or 0. For /dev/tty it is the thread's real terminal's.
func terminalBehind(tid, fd int) uint64 {
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Mode&unix.S_IFMT != unix.S_IFCHR {
		return 0
	}
	if st.Rdev != guard.ControllingTerminal {
		return st.Rdev
	}
	if device, err := unix.IoctlGetUint32(fd, unix.TIOCGDEV); err == nil {
		return uint64(device)
	}
	own, _ := proc.ReadStat(tid)
	return own.Terminal
}
