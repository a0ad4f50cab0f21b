package sandbox

import (
	"io"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/execs"
	"agentsh/sandbox/spawn"
)

// GenericAgent is the profile of a launched program that is not a known agent.
const GenericAgent = execs.GenericAgent

// Config is what to run, and for whom.
type Config struct {
	Policy  *policy.Policy
	Program spawn.Program
	// Judged puts the program itself to the command rules. A session's shell is not.
	Judged bool
	// Agent names the profile of a launched agent.
	Agent string
	// AgentEnv names the variables that the agent has and its commands do not.
	AgentEnv []string

	// Secrets says that variables were removed, which processes outside still hold.
	Secrets bool
	// Removed names the caller's variables that commands do not get.
	Removed []string
	// Credentials are the policy's. Run reads them if the caller has not.
	Credentials Credentials

	SessionID string
	// SessionDir holds what the session's invocations share. It may be empty.
	SessionDir string
	StateDir   string
	// Protected are further files and trees that the supervised side must not change.
	Protected []string
	// Terminals are descriptors of the pty that the program may use, and of the terminal behind it.
	Terminal, OuterTerminal int
	// Alone says that no other invocation will join the session.
	Alone bool
	// Timeout ends the program and all that it started, unless it is 0.
	Timeout time.Duration
	// Identity is the answer to Outer, for an agentsh inside this one.
	Identity func() []byte

	Steps    Steps
	Observer Observer
	// Show prints the inline line of a refusal that has no event in the log. It may be nil.
	Show func(e *audit.Event, w io.Writer)
}

// Steps says how an invocation appears among its session's steps. Under a launch, each command of the agent's is one.
type Steps struct {
	// Command is what the invocation runs. Internal hides it, unless it turns out to do something of note.
	Command  string
	Internal bool
	// Prompts says that the program is a shell on a terminal, each of whose lines is a step.
	Prompts bool
	// KeepOutput keeps the end of what a launched agent's commands print, where the agent has them print to a file.
	KeepOutput bool
	// Mask hides the secrets in a command and its output. It may be nil.
	Mask func(string) string
	// Numbered is told the number of an invocation that is one step. It may be nil.
	Numbered func(step int)
}

// An Observer is told what happens. Record, Done and Ask are called concurrently.
type Observer interface {
	// Starting comes before the program runs. An error keeps it from running.
	Starting(pid int, engine policy.Engine, degraded []string) error
	// Started says that the program has its own copies of our descriptors.
	Started()
	// Record logs an event. Its inline line goes to w, if that is not nil.
	Record(e *audit.Event, w io.Writer)
	// Done says that no more lines will go to w.
	Done(w io.Writer)
	// Stderr is where lines go outside a launch.
	Stderr() io.Writer
	// Ask puts the request in e to a person, for as long as waiting reports that its task is there.
	Ask(e *audit.Event, d policy.Decision, waiting func() bool) audit.Answer
	Stopped(sig unix.Signal)
	// Exited reports the program's end. If it left processes behind, Run goes on.
	Exited(status unix.WaitStatus, lingering bool)
}
