package sandbox

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/ledger"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/spawn"
)

// The kernel gives orphans to a subreaper's first thread, so that one has to do the waiting.
func init() { runtime.LockOSThread() }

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
	// Identity is the answer to Outer, for an agentsh inside this one.
	Identity func() []byte

	Observer Observer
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

type supervisor struct {
	Config
	settings *policy.Settings
	reads    policy.ReadPlan
	pid      int

	engine policy.Engine
	table  *table
	child  *spawn.Child
	host   task.Host
	can    abilities

	commands *command.Inspector
	images   images
	guards   guards
	ledger   *ledger.Ledger
	network  network
	hidden   hiddenReads
	// noLandlock is why a child could not put a ruleset on.
	noLandlock error

	workers   workers
	verifying verifying
	handovers handovers
	created   created
	// bound holds the names of sockets, by inode, that may not simply listen.
	bound  sync.Map
	warned sync.Map
}

// Run runs the program, and returns when it and all that it started are gone. It must be called
// from the main goroutine. After an error nothing has run.
func Run(c Config) error {
	s := &supervisor{Config: c, settings: &c.Policy.Settings, reads: c.Policy.Reads(), pid: os.Getpid()}
	s.ledger, s.commands, s.host.UID = ledger.New(c.SessionDir), command.NewInspector(c.Policy), os.Geteuid()
	// Landlock cannot keep an agent's memory from its commands, which share its domain.
	s.reads.Trap = (s.reads.Trap || c.Agent != "") && s.settings.Files != policy.ModeDisabled
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("become a subreaper: %w", err)
	}
	s.takeName()
	if s.settings.Mode == policy.ModeDisabled {
		return s.runUnfiltered()
	}
	// Now another core is free for this. Once the shell runs, the scheduler keeps it and us on one.
	go s.commands.Prepare()
	if err := s.startProxy(); err != nil {
		return err
	}
	return s.runFiltered()
}

// warn reports something once.
func (s *supervisor) warn(w io.Writer, text string) {
	if _, said := s.warned.LoadOrStore(text, true); !said {
		s.Observer.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, w)
	}
}
