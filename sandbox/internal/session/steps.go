package session

import (
	"errors"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

const (
	noStatus = -1
	// maxCommand is the kernel's limit on one argument.
	maxCommand = 128 << 10
)

// Steps divides an invocation into steps. It is one step, unless it is a launch (commands.go) or a shell that
// prompts on a terminal (lines.go). Its fields are set before Start.
type Steps struct {
	// Mask hides the secrets in a command.
	Mask func(string) string
	// KeepsOutput keeps the end of what a launched agent's commands print.
	KeepsOutput bool
	// Numbered is told the number of an invocation that is one step.
	Numbered func(int)
	// Failed is told of a step whose command has failed.
	Failed func(step *Step, command string)
	Warn   func(text string)

	session   *Session
	workspace string
	writer    func() (*steps.Writer, error)
	// own is the step of the program itself: the invocation, the agent's edits or the shell's line.
	own atomic.Pointer[Step]
	// program is the process that we started, and prompts says that it is a shell whose lines are steps.
	program int
	prompts bool

	// counting keeps an older census from replacing a newer one.
	counting sync.Mutex

	mu sync.Mutex
	// commands are those whose shell has not been seen to end.
	commands map[int]*command
	// lingering are the steps that have ended, and still have processes.
	lingering map[*Step]bool
	forks     forks
	line      line
}

var errNoDirectory = errors.New("there is no state directory")

func (s *Steps) init(session *Session) {
	s.session, s.workspace = session, session.Policy().Workspace
	s.writer = sync.OnceValues(func() (*steps.Writer, error) {
		if session.Dir == "" {
			return nil, errNoDirectory
		}
		return steps.Open(session.Dir)
	})
}

// Whole says what an invocation is.
type Whole struct {
	Command string
	// Internal hides it, and Prompts makes a step of each line that it reads.
	Internal, Prompts bool
}

// Start comes before the program, which has the process id pid, runs.
func (s *Steps) Start(pid int, w Whole) {
	dir, _ := unix.Getwd()
	s.program, s.commands, s.lingering, s.forks.byGroup = pid, map[int]*command{}, map[*Step]bool{}, map[int]*Step{}
	switch divided := s.session.Settings.Mode != policy.ModeDisabled; {
	case divided && s.session.Agent != "":
		s.own.Store(s.newStep(steps.Edits, editsName, dir))
	case divided && w.Prompts:
		s.prompts = true
		s.own.Store(s.newStep(steps.Line, startUpName, dir))
	default:
		if s.own.Store(s.newStep(steps.Invocation, w.Command, dir)); !w.Internal {
			_, _ = s.own.Load().Show()
		}
	}
}

func (s *Steps) newStep(kind steps.Kind, command, dir string) *Step {
	return &Step{of: s, start: steps.Start{Kind: kind, Command: command, Dir: dir, Workspace: s.workspace, Time: time.Now()}}
}

// End comes when the program has ended, before its caller knows.
func (s *Steps) End(status unix.WaitStatus, lingering bool) {
	s.EndCommands()
	own := s.own.Load()
	switch {
	case own.start.Kind == steps.Edits:
		own.close()
		return
	case s.prompts:
		s.Acts(own)
	}
	if own.end(exitStatus(status)); !lingering {
		s.Close()
	}
}

// Close comes when all processes are gone.
func (s *Steps) Close() {
	if s.own.Load() == nil {
		return
	}
	s.EndCommands()
	s.mu.Lock()
	left := s.lingering
	s.lingering = map[*Step]bool{}
	s.mu.Unlock()
	for step := range left {
		step.finish()
	}
	s.own.Load().close()
}

// begin comes ahead of an agent's command or a terminal's line.
func (s *Steps) begin(step *Step) {
	if notice := s.session.Keeper.Begin(step); notice != "" {
		s.Warn(notice)
	}
}

func (s *Steps) mask(text string) string {
	if s.Mask == nil {
		return text
	}
	return s.Mask(text)
}

// Printable masks and bounds a command.
func (s *Steps) Printable(command string) string {
	if command = s.mask(command); len(command) > maxCommand {
		return strings.ToValidUTF8(command[:maxCommand], "") + "…"
	}
	return command
}

// failed says nothing where the log has the same trouble, and has said so.
func (s *Steps) failed(err error) {
	if _, open := s.writer(); open == nil {
		s.Warn("steps are being lost: " + err.Error() + "\nhint: make room in the state directory")
	}
}

func exitStatus(status unix.WaitStatus) int {
	if status.Signaled() {
		return 128 + int(status.Signal())
	}
	return status.ExitStatus()
}

func directoryOf(pid int) string {
	dir, _ := os.Readlink(proc.Path(pid, "cwd"))
	return dir
}
