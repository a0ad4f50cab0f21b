package sandbox

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

// judgeOwner judges F_SETOWN and its kind. With F_SETSIG the owner can be sent any signal at all,
// so it must be one that could be sent SIGKILL as well as SIGIO.
func (c *call) judgeOwner(id int) error {
	var targets []proc.Stat
	if id < 0 {
		targets, _ = c.members(id)
	} else if target, err := c.locate(id); err == nil {
		targets = append(targets, target)
	} else if id > 0 {
		return err
	}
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
