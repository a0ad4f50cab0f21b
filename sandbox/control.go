package sandbox

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/task"
)

// translateControl turns the task's descriptors and pid in a message into ours. The walk must be
// the kernel's: a number that we missed would pass on one of our own descriptors.
func (c *call) translateControl(s socket, control []byte) (held []int, err error) {
	for len(control) >= unix.SizeofCmsghdr {
		var h unix.Cmsghdr
		copy(task.BytesOf(&h), control)
		if h.Len < unix.SizeofCmsghdr || h.Len > uint64(len(control)) {
			return held, unix.EINVAL
		}
		body := control[unix.SizeofCmsghdr:h.Len]
		switch {
		case h.Level == unix.SOL_SOCKET && h.Type == unix.SCM_RIGHTS:
			const maxRights = 253
			for ; len(body) >= 4; body = body[4:] {
				if len(held) == maxRights {
					return held, unix.EINVAL
				}
				fd, err := c.task.Dup(int(int32(binary.NativeEndian.Uint32(body))))
				if err != nil {
					return held, err
				}
				held = append(held, fd)
				binary.NativeEndian.PutUint32(body, uint32(fd))
			}
		case h.Level == unix.SOL_SOCKET && h.Type == unix.SCM_CREDENTIALS && len(body) >= 4:
			// Only CAP_SYS_ADMIN may name a pid other than the sender's.
			status, _ := c.task.Status()
			if int(binary.NativeEndian.Uint32(body)) == c.task.PID() && status.Set("CapEff")&(1<<unix.CAP_SYS_ADMIN) == 0 {
				binary.NativeEndian.PutUint32(body, uint32(c.pid))
			}
		case c.Policy.RestrictsNetwork() && s.domain != unix.AF_UNIX && reroutes(h.Level, h.Type):
			return held, unix.EPERM
		}
		control = control[min((h.Len+7)&^7, uint64(len(control))):]
	}
	return held, nil
}
