package sandbox

import (
	"errors"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
)

// outlet is the standard error that the agent gave a command. We hold it for as long as the
// command's shell lives, whatever that shell redirects.
type outlet struct {
	mu   sync.RWMutex
	file *os.File
}

func (o *outlet) Write(p []byte) (int, error) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return o.file.Write(p)
}

func (s *supervisor) openOutlet(t *task.Task, i *image) {
	fd, err := t.Dup(2)
	if err != nil {
		// A pipe or a file can be opened anew, though a socket cannot.
		fd, err = unix.Open(proc.Path(t.TID, "fd/2"), unix.O_WRONLY|unix.O_APPEND|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	}
	if err != nil {
		return
	}
	o := &outlet{file: os.NewFile(uintptr(fd), "stderr")}
	var theirs, screen unix.Stat_t
	onScreen := s.Terminal > 0 && unix.Fstat(fd, &theirs) == nil && unix.Fstat(s.Terminal, &screen) == nil && isPty(&theirs) && theirs.Rdev == screen.Rdev
	pidfd, err := unix.PidfdOpen(t.TID, 0)
	if err != nil || onScreen && s.Agent != GenericAgent {
		o.file.Close()
		unix.Close(pidfd)
		return
	}
	i.outlet = o
	go func() {
		for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
			_, err = unix.Poll([]unix.PollFd{{Fd: int32(pidfd), Events: unix.POLLIN}}, -1)
		}
		s.Observer.Done(o)
		unix.Close(pidfd)
		o.mu.Lock()
		defer o.mu.Unlock()
		o.file.Close()
	}()
}
