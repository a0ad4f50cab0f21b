package trap

import (
	"errors"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Thread makes a system call in the caller's own thread, under its filter. It is for what only the task can do, where
// its own call must not continue since that reads memory again. The call must not wait.
type Thread func(nr int, args ...uint64) (int, error)

// ErrRepeat is a borrower's answer that has the task make its call again.
var ErrRepeat = errors.New("the call is to be made again")

var ownFilters = sync.OnceValue(func() int {
	status, _ := proc.ReadStatus(os.Getpid())
	return status.Int("Seccomp_filters")
})

// Borrow answers the call with what use returns. It reports false, and has done nothing, if the thread is not to be had.
func (c *Call) Borrow(use func(Thread) (int, error)) bool {
	// A filter of the task's own might kill it for a call that it never makes.
	theirs, err := c.Task.Status()
	if err != nil || theirs.Int("Seccomp_filters") != ownFilters()+1 {
		return false
	}
	return c.Caller.Borrow(use)
}

// WithCopy runs use with the address of a copy of data in the task's memory.
func (c *Call) WithCopy(call Thread, data []byte, use func(addr uint64) (int, error)) (int, error) {
	size := uint64(len(data) + 1)
	addr, err := call(unix.SYS_MMAP, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS, ^uint64(0), 0)
	if err != nil {
		return 0, err
	}
	defer func() { _, _ = call(unix.SYS_MUNMAP, uint64(addr), size) }()
	if err := c.Task.Write(uint64(addr), data); err != nil {
		return 0, err
	}
	return use(uint64(addr))
}
