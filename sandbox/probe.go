package sandbox

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/tracee"
)

// probe tries each mechanism on the child, which waits in its exec. It leaves the child seized.
func (s *supervisor) probe() error {
	t := task.New(&s.host)
	t.Point(s.child.PID)
	defer t.Close()
	// The child still shares our memory and descriptors.
	read := func() error { return t.Read(uint64(uintptr(unsafe.Pointer(s))), make([]byte, 1)) }
	if s.host.NoVMAccess = read() != nil; s.host.NoVMAccess {
		if err := read(); err != nil {
			return unreadableError(err)
		}
	}
	fd, err := t.Dup(0)
	if s.host.NoGetFD = err != nil; err == nil {
		unix.Close(fd)
	}
	if s.engine == policy.EnginePtrace {
		s.can = abilities{seize: true}
		return nil
	}
	// Without killable waits, a signal would restart a call that we have already performed.
	s.can.perform = s.can.killable
	s.can.performSockets = s.can.killable && !s.host.NoGetFD
	s.can.seize = tracee.Tracee(s.child.PID).Seize(0) == nil
	s.host.Acts = s.can.perform
	if !s.can.seize {
		// Yama is not asked about memory that is ours too. It is about this file, as it will be about all else.
		if _, err := os.ReadFile(proc.Path(s.child.PID, "personality")); errors.Is(err, unix.EPERM) {
			return unreadableError(unix.EPERM)
		}
	}
	return nil
}

func unreadableError(err error) error {
	return fmt.Errorf("read the shell's memory: %w\nhint: kernel.yama.ptrace_scope must be 0 or 1; agentsh detect shows what this machine lacks", err)
}

// degraded names each guarantee that is gone. noListener is why the ptrace engine stands in.
func (s *supervisor) degraded(noListener error) (gone []string) {
	switch {
	case noListener != nil:
		gone = append(gone, "files and sockets can be raced: the ptrace engine stands in ("+noListener.Error()+")")
	case s.engine == policy.EnginePtrace:
		gone = append(gone, "files and sockets can be raced: the ptrace engine lets calls continue")
	case !s.can.perform:
		gone = append(gone, "files and sockets can be raced: this kernel lacks WAIT_KILLABLE_RECV (Linux 5.19)")
	case !s.can.performSockets:
		gone = append(gone, "sockets can be raced: pidfd_getfd is refused")
	}
	if !s.can.seize {
		gone = append(gone, "an exec can be raced: ptrace is refused")
		if len(s.AgentEnv) > 0 {
			gone = append(gone, "the agent's key stays in its commands' environment: ptrace is refused")
		}
	}
	return append(gone, s.hidden.degraded...)
}
