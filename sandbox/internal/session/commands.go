package session

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/sandbox/internal/proc"
)

const editsName = "(the agent's own edits)"

// command is the step that a launched agent began by starting a shell.
type command struct {
	step   *Step
	shell  *proc.Handle
	output *output
	once   sync.Once
}

// BeginCommand begins the step of a launched agent's command, whose first process is pid. An internal one is hidden.
func (s *Steps) BeginCommand(pid int, text string, internal bool) *Step {
	dir := directoryOf(pid)
	c := &command{step: s.newStep(steps.Command, text, dir), shell: proc.Hold(pid)}
	if s.KeepsOutput {
		c.output = openOutput(pid)
	}
	if c.step.internal = internal; !internal {
		s.own.Swap(s.newStep(steps.Edits, editsName, dir)).close()
		_, _ = c.step.Show()
		s.begin(c.step)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.commands[pid] = c
	go func() {
		c.shell.Await()
		s.endCommand(c, c.shell.Status)
	}()
	return c.step
}

// pidfdsKeepStatus is true from Linux 6.15. Only a process that has been reaped could show it.
var pidfdsKeepStatus = sync.OnceValue(func() bool {
	var name unix.Utsname
	var major, minor int
	_ = unix.Uname(&name)
	_, _ = fmt.Sscanf(unix.ByteSliceToString(name.Release[:]), "%d.%d", &major, &minor)
	return major > 6 || major == 6 && minor >= 15
})

// Awaits reports whether the end of a process is a step's, and only a tracer is sure to see its status, or to
// see it before the agent does: the line about a failure has to be in the output by then.
func (s *Steps) Awaits(pid int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.commands[pid]
	return c != nil && (!c.step.internal || !pidfdsKeepStatus())
}

// Exited takes the status of a process from its tracer. The agent reaps its commands, so that before Linux 6.15
// there may be no other way to learn it.
func (s *Steps) Exited(pid int, status unix.WaitStatus) {
	s.mu.Lock()
	c := s.commands[pid]
	s.mu.Unlock()
	if c != nil {
		s.endCommand(c, func() (unix.WaitStatus, bool) { return status, true })
	}
}

func (s *Steps) endCommand(c *command, status func() (unix.WaitStatus, bool)) {
	c.once.Do(func() {
		code := noStatus
		if status, known := status(); known {
			code = exitStatus(status)
		}
		s.keepOutput(c.step, c.output)
		c.step.end(code)
		s.linger(c.step)
		// Only now: EndCommands waits here for a shell that it sees has ended, and a closed handle shows nothing.
		c.shell.Close()
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.commands[c.shell.PID] == c {
			delete(s.commands, c.shell.PID)
		}
	})
}

// EndCommands does not leave to their goroutines the commands that have just ended.
func (s *Steps) EndCommands() {
	s.mu.Lock()
	running := slices.Collect(maps.Values(s.commands))
	s.mu.Unlock()
	for _, c := range running {
		if c.shell.Ended() {
			s.endCommand(c, c.shell.Status)
		}
	}
}
