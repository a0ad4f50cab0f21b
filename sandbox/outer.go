package sandbox

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// queryOption is a prctl that no kernel has. Keep equal to AGENTSH_QUERY in the front.
const queryOption = 0x41475348

// nesting tells an agentsh inside this one that it is, and gives it Config.Identity.
type nesting func() []byte

func (identity nesting) Rows() []trap.Row {
	return []trap.Row{trap.On(unix.SYS_PRCTL, func(c *trap.Call) trap.Reply {
		if c.Args[1] == 0 {
			return trap.Return(1, nil)
		}
		text := identity()
		return trap.Return(len(text), c.Task.Write(c.Args[1], text[:min(uint64(len(text)), c.Args[2])]))
	}, filter.Int(0, queryOption))}
}

// Outer returns the Identity of the agentsh that this process runs under, or nil.
// Unlike a variable, the answer cannot be left over from elsewhere.
func Outer() []byte {
	for buf := make([]byte, 1024); ; buf = make([]byte, 4*len(buf)) {
		n, _, errno := unix.Syscall(unix.SYS_PRCTL, queryOption, uintptr(unsafe.Pointer(&buf[0])), uintptr(len(buf)))
		if errno != 0 || n == 0 {
			return nil
		}
		if int(n) <= len(buf) {
			return buf[:n]
		}
	}
}
