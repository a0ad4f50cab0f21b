package sandbox

import (
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
)

// nextImage says what a program will be: the agent is the launched program and what that starts,
// and a command begins where one of these runs a shell with -c.
func (s *supervisor) nextImage(from *image, plan *command.Plan) *image {
	next := &image{depth: from.depth + 1, subject: from.subject, arrived: from.arrived, outlet: from.outlet}
	if from.subject != policy.Agent {
		return next
	}
	isAgent := func(word string) bool { return policy.AgentFor(word) == s.Agent }
	script, isShell := plan.ShellScript()
	// npx and its kind start the agent through "sh -c".
	if isShell && s.child.Gone() && (from.arrived || !slices.ContainsFunc(strings.Fields(script), func(w string) bool { return isAgent(strings.Trim(w, `"'`)) })) {
		next.subject, next.depth = policy.Commands, -1
	}
	for i := range plan.Layers {
		r := &plan.Layers[i].Request
		next.arrived = next.arrived || isAgent(r.Called) || isAgent(r.Path)
	}
	return next
}

// beginCommand runs at the exec stop of a shell that the agent has started.
func (s *supervisor) beginCommand(t *task.Task, st proc.Stat, i *image) error {
	s.openOutlet(t, i)
	if len(s.AgentEnv) == 0 {
		return nil
	}
	return dropVariables(t, st.Layout, s.AgentEnv)
}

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

// GenericAgent is the profile of a launched program that is not a known agent.
const GenericAgent = "generic"

// dropVariables takes variables out of a program that has not yet run. Its stack holds argc, argv,
// the environment and the auxiliary vector, each ending in a null, and then the strings.
func dropVariables(t *task.Task, layout proc.Layout, names []string) error {
	stack := make([]byte, layout.EnvEnd-layout.Stack)
	if err := t.Read(layout.Stack, stack); err != nil {
		return err
	}
	word := func(i int) uint64 { return binary.NativeEndian.Uint64(stack[8*i:]) }
	from := int(word(0)) + 2
	end := from
	for word(end) != 0 {
		end++
	}
	for end++; word(end) != 0; {
		end += 2
	}
	end += 2
	for i := from; word(i) != 0; {
		text := stack[word(i)-layout.Stack:]
		text = text[:slices.Index(text, 0)]
		if name, _, _ := strings.Cut(string(text), "="); slices.Contains(names, name) {
			clear(text)
			copy(stack[8*i:], stack[8*(i+1):8*end])
		} else {
			i++
		}
	}
	return t.Write(layout.Stack, stack)
}
