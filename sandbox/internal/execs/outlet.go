package execs

import (
	"errors"
	"io"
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

// openOutlet returns nil where a line would be lost, or drawn over a known agent's screen.
func (e *Family) openOutlet(t *task.Task) io.Writer {
	fd, err := t.Dup(2)
	if err != nil {
		// A pipe or a file can be opened anew, though a socket cannot.
		fd, err = unix.Open(proc.Path(t.TID, "fd/2"), unix.O_WRONLY|unix.O_APPEND|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	}
	if err != nil {
		return nil
	}
	o := &outlet{file: os.NewFile(uintptr(fd), "stderr")}
	var st unix.Stat_t
	onScreen := unix.Fstat(fd, &st) == nil && e.Terminals.IsScreen(&st)
	pidfd, err := unix.PidfdOpen(t.TID, 0)
	if err != nil || onScreen && e.Judge.Session.Agent != GenericAgent {
		o.file.Close()
		unix.Close(pidfd)
		return nil
	}
	go func() {
		for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
			_, err = unix.Poll([]unix.PollFd{{Fd: int32(pidfd), Events: unix.POLLIN}}, -1)
		}
		// Its failure may get a line.
		e.Judge.Session.Steps.EndCommands()
		e.Done(o)
		unix.Close(pidfd)
		o.mu.Lock()
		defer o.mu.Unlock()
		o.file.Close()
	}()
	return o
}
