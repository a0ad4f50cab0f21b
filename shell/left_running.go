package shell

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/running"
	"agentsh/internal/script"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
)

// takeStock returns what the invocation has used. A launch also names what it leaves running.
func (v *invocation) takeStock(lingering bool) *audit.Usage {
	var reaped unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_CHILDREN, &reaped)
	u := &audit.Usage{
		DurationMS: time.Since(v.began).Milliseconds(), MaxRSSKB: reaped.Maxrss,
		CPUUserMS: reaped.Utime.Nano() / 1e6, CPUSystemMS: reaped.Stime.Nano() / 1e6,
	}
	if !lingering {
		return u
	}
	left := sandbox.Survey(running.Supervisor{PID: os.Getpid()})
	if v.job.Kind == audit.KindLaunch && len(left.Processes) > 0 {
		// An agent's helpers end a moment after it, when their input does.
		time.Sleep(100 * time.Millisecond)
		left = sandbox.Survey(running.Supervisor{PID: os.Getpid()})
	}
	u.CPUUserMS, u.CPUSystemMS = max(u.CPUUserMS, left.User.Milliseconds()), max(u.CPUSystemMS, left.System.Milliseconds())
	for _, p := range left.Processes {
		u.MaxRSSKB = max(u.MaxRSSKB, p.MemoryBytes>>10)
	}
	if u.LeftRunning = len(left.Processes); u.LeftRunning > 0 && v.job.Kind == audit.KindLaunch {
		v.Record(&audit.Event{Type: audit.TypeWarning, Message: v.describeLeft(left.Processes)}, descriptor(cmp.Or(v.keptStderr, 2)))
	}
	return u
}

func (v *invocation) describeLeft(left []running.Process) string {
	const named, width = 5, 60
	var parts []string
	for _, p := range left[:min(named, len(left))] {
		command := audit.Mask(script.Join(p.Argv), v.env.secrets)
		if len(command) > width {
			command = strings.ToValidUTF8(command[:width], "") + "…"
		}
		ports := ""
		for _, port := range p.Ports {
			ports += fmt.Sprint(", port ", port)
		}
		parts = append(parts, fmt.Sprintf("%s (pid %d%s)", command, p.PID, ports))
	}
	if len(left) > named {
		parts = append(parts, fmt.Sprintf("and %d more", len(left)-named))
	}
	text := "still running: " + strings.Join(parts, ", ")
	if v.stateDir == "" {
		return text + "\nhint: kill ends them"
	}
	return text + "\nhint: to end all of it, run: agentsh stop " + v.id
}
