package shell

import (
	"io"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/spawn"
	"agentsh/shell/cast"
	"agentsh/shell/internal/front"
	"agentsh/shell/internal/relay"
)

// A Display renders what a person reads.
type Display interface {
	// Show prints an event's inline line, if it has one, and Finish the counts that are pending.
	Show(w io.Writer, e *audit.Event)
	Finish(w io.Writer)
	Banner(start *audit.Event) string
	// Describe names an event's request, and Request does so with all that an approver should know.
	Describe(e *audit.Event) string
	Request(e *audit.Event) string
	Question(rule, request, message string) string
}

// Host is the rest of the program.
type Host struct {
	Version string
	// Display returns a Display for a terminal, or for anything else.
	Display func(terminal, verbose bool) Display
	// Farewell returns the lines for the end of the session in a directory. It may be nil.
	Farewell func(sessionDir string) string
}

// Failure is the exit status of agentsh's own errors.
const Failure = 125

// invocation is one run of agentsh. It is the sandbox's Observer.
type invocation struct {
	Options
	Host
	job         Job
	policy      *policy.Policy
	program     spawn.Program
	remote      remote
	env         environment
	denials     agentDenials
	credentials sandbox.Credentials
	// notes are warnings that wait for the session's start.
	notes []string

	began   time.Time
	timeout time.Duration

	id, stateDir string
	// alone says that no other invocation will join the session.
	alone bool
	log   *audit.Log
	// logFailed says that the session is being ended for want of its log.
	logFailed atomic.Bool
	// disconnected says that the relay no longer passes on what we write.
	disconnected atomic.Bool
	pruned       chan struct{}
	// step is the invocation's number, if it is one step and shown.
	step atomic.Int64

	// own is for agentsh's standard error, and plain for that of an agent's command.
	own, plain Display
	stderr     io.Writer
	// keptStderr is a copy of the caller's standard error, where the relay has replaced it.
	keptStderr int
	terminal   *relay.Terminal
	pipes      relay.Pipes
	recorder   *cast.Recorder
	asking     chan struct{}

	mu sync.Mutex
	// pid is the program's, and 0 before and after.
	pid int
	// callerGroup is the front's process group.
	callerGroup int
}

// Run runs a job, and returns when all that it started is gone. By then the caller has its exit
// status. After an error nothing has run, and Exit is yet to be called.
func Run(o Options, job Job, h Host) error {
	v := &invocation{Options: o, Host: h, job: job, began: time.Now(), stderr: descriptor(2), asking: make(chan struct{}, 1)}
	if err := v.recogniseSSH(); err != nil {
		return err
	}
	if outer := sandbox.Outer(); outer != nil {
		return v.runNested(outer)
	}
	if job.Kind == audit.KindLaunch {
		v.Agent = profileFor(o.Agent, job.Argv)
	}
	if err := v.prepare(); err != nil {
		return err
	}
	if job.ShellOnly {
		if len(v.Presets) > 0 {
			// The agent's shells start from our environment.
			_ = os.Setenv("AGENTSH_WITH", strings.Join(v.Presets, ","))
		}
		return v.launchShellOnly()
	}
	if err := front.Check(); err != nil {
		return err
	}
	// Several of our threads wait in system calls, and each keeps one of these slots until the monitor looks.
	spare := 2
	if relay.Present() || v.Recording == On {
		spare += 2
	}
	runtime.GOMAXPROCS(min(runtime.NumCPU(), 8) + spare)
	front.Blank()
	spawn.Shield()
	v.filterEnvironment()
	if err := v.adaptToAgent(); err != nil {
		return err
	}
	if err := v.openSession(); err != nil {
		return err
	}
	if !v.alone && v.stateDir != "" {
		v.takeGrants(audit.SessionDir(v.stateDir, v.id))
	}
	v.keepProjects()
	return v.supervise()
}

func (v *invocation) prepare() (err error) {
	if v.policy, err = v.loadForSession(); err != nil {
		return err
	}
	if v.Options, err = v.withVariables(); err != nil {
		return err
	}
	if v.timeout, err = v.parseTimeout(); err != nil {
		return err
	}
	if v.policy.Locked {
		if v.Shell != "" || v.Events != "" || v.Recording != "" {
			v.notes = append(v.notes, "the policy is locked, so the shell, the event file and recording cannot be chosen")
		}
		v.Shell, v.Events, v.Recording = "", "", ""
	}
	if v.stateDir = StateDir(v.policy); v.stateDir != "" {
		v.policy.CloseUndo(keep.Dir(v.stateDir))
	}
	v.program, err = v.job.program(v.Shell, v.policy.Locked)
	return err
}

func (v *invocation) supervise() error {
	v.callerGroup = unix.Getpgrp()
	config := sandbox.Config{
		Policy: v.policy, Judged: v.job.isProgram(), Agent: v.Agent, AgentEnv: v.env.agentOnly, Secrets: len(v.env.removed) > 0,
		SessionID: v.id, StateDir: v.stateDir, Protected: v.Protected(v.policy), Alone: v.alone,
		Credentials: v.credentials, Identity: v.identity(), Timeout: v.timeout, Observer: v, Show: v.show, Removed: v.withheld(),
	}
	if v.stateDir != "" {
		config.SessionDir = audit.SessionDir(v.stateDir, v.id)
	}
	restore, err := v.connect(config.SessionDir)
	if err == nil {
		if config.Program, config.Steps = v.program, v.steps(); v.terminal != nil {
			config.Terminal, config.OuterTerminal = v.terminal.Slave, v.terminal.Outer
		}
		err = sandbox.Run(config)
	}
	if err != nil {
		v.disconnect()
		restore()
	}
	v.pipes.Drain()
	_ = v.log.Close()
	if v.pruned != nil {
		<-v.pruned
	}
	return err
}

// Exit gives the caller an exit status, where no job has run.
func Exit(status int) { front.Exit(unix.WaitStatus(status<<8), false) }

// descriptor writes past package os, which turns a broken standard error into SIGPIPE.
type descriptor int

func (d descriptor) Write(p []byte) (int, error) { return len(p), relay.Write(int(d), p) }
