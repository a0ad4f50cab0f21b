package prompt

import (
	"os"
	"path"
	"strings"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// dashBuffer is how much dash reads at once.
const dashBuffer = 8192

// read is dash's prompt. The line that it gets shows at the next call, its own or a fork's.
func (f *Family) read(c *trap.Call) {
	if exe, _ := os.Readlink(proc.Path(c.PID, "exe")); c.PID != f.Steps.Shell() || path.Base(exe) != "dash" {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.Steps.EndLine(0, false)
	// What is there has been used up, and the mark tells when a line has come.
	if f.buffer = c.Args[1]; c.Task.Write(f.buffer, []byte{0}) != nil {
		f.buffer = 0
	}
}

// Notice comes ahead of each call, and begins the line that dash has read since the last.
func (f *Family) Notice(host *task.Host) {
	if f.Shell == "" {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.buffer == 0 {
		return
	}
	shell := task.New(host)
	defer shell.Close()
	shell.Point(f.Steps.Shell())
	if text, _ := shell.String(f.buffer, dashBuffer+2); text != "" {
		line, _, _ := strings.Cut(text, "\n")
		f.buffer = 0
		f.Steps.BeginLine(session.Line{Text: line, Known: true, Late: true})
	}
}
