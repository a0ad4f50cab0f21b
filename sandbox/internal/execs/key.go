package execs

import (
	"encoding/binary"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// beginCommand runs at the exec stop of a command's first program, and reports whether that has lost the agent's key.
// hasRun says that some of its instructions have run.
func (e *Family) beginCommand(c *trap.Call, st proc.Stat, image *session.Image, hasRun bool) bool {
	image.Outlet = e.openOutlet(c.Task)
	if len(e.AgentEnv) > 0 {
		// It may have copied the key by now, unless no command can have written it.
		if exe := (unix.Stat_t{}); hasRun && (unix.Stat(proc.Path(st.PID, "exe"), &exe) != nil || int(exe.Uid) == c.Task.Host.UID || exe.Mode&0o022 != 0) {
			e.Gate.Warn(image.Outlet, "a command was stopped: its program cannot be read, so the agent's key could not be kept from it\nhint: make its file readable")
			return false
		}
		if dropVariables(c.Task, st.Layout, e.AgentEnv) != nil {
			return false
		}
	}
	image.HoldsKey.Store(false)
	return true
}

// dropVariables takes variables out of a program that has not yet run. Its stack holds argc, argv,
// the environment and the auxiliary vector, each ending in a null, and then the strings.
func dropVariables(t *task.Task, layout proc.Layout, names []string) error {
	if layout.EnvEnd <= layout.Stack {
		return unix.EFAULT
	}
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
