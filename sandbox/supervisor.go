package sandbox

import (
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/blocks"
	"agentsh/sandbox/internal/checkout"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/execs"
	"agentsh/sandbox/internal/files"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/limits"
	"agentsh/sandbox/internal/network"
	"agentsh/sandbox/internal/planted"
	"agentsh/sandbox/internal/procs"
	"agentsh/sandbox/internal/prompt"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// supervisor holds the parts of one invocation together. It is the engine's Supervisor.
type supervisor struct {
	config  Config
	host    task.Host
	session *session.Session
	gate    *gate.Gate
	planted *planted.Guard

	files   *files.Family
	execs   *execs.Family
	network *network.Family
	prompt  *prompt.Family

	// limits is nil if none is set.
	limits *limits.Watch
	// late is the program's status, where its caller waits for a limit to end the rest.
	late *unix.WaitStatus

	table *table
	child *spawn.Child
	// leave takes us off the list of running supervisors.
	leave func()
}

func newSupervisor(c Config) *supervisor {
	s := &supervisor{config: c, host: task.Host{UID: os.Geteuid()}, leave: func() {}}
	s.session = session.New(c.Policy, session.Options{
		ID: c.SessionID, Dir: c.SessionDir, Agent: c.Agent, Stderr: c.Observer.Stderr, Begun: func() bool { return s.child.Gone() },
	})
	s.gate = gate.New(s.session, c.Observer)
	steps := &s.session.Steps
	steps.Mask, steps.Numbered, steps.KeepsOutput, steps.Warn = c.Steps.Mask, c.Steps.Numbered, c.Steps.KeepOutput, s.Warn
	if s.prompt = (&prompt.Family{Steps: steps}); c.Steps.Prompts {
		s.prompt.Shell = c.Program.Path
	}
	s.gate.Show, s.gate.Removed, steps.Failed = c.Show, c.Removed, s.gate.ExplainFailure
	s.limits = limits.New(s.session, s.gate, c.StateDir, c.Timeout)
	guards, handovers := guard.NewWatch(s.session, c.Protected, c.Terminal, c.OuterTerminal), new(trap.Handovers)
	s.planted = &planted.Guard{Session: s.session, Gate: s.gate, Handovers: handovers}
	s.files = &files.Family{Judge: files.Judge{Session: s.session, Guards: guards, Planted: s.planted}, Gate: s.gate, Handovers: handovers}
	s.files.Checkouts = &checkout.Holder{Session: s.session, Gate: s.gate, Guards: guards, Planted: s.planted}
	s.network = &network.Family{Judge: network.Judge{Session: s.session, Guards: guards}, Gate: s.gate}
	s.network.PrepareNames()
	// A socket can be a file, so these two each have a say in the other's calls.
	s.files.Sockets, s.network.Files = s.network, s.files
	s.execs = &execs.Family{
		Judge: execs.Judge{Session: s.session, Commands: session.Derive(s.session, inspector(searchPath(c.Program.Env)))}, Gate: s.gate,
		Terminals: guards.Terminals, Handovers: handovers, JudgesFirst: c.Judged, AgentEnv: c.AgentEnv,
		Began: s.limits.Began, Done: func(w io.Writer) { s.limits.Done(w); c.Observer.Done(w) },
	}
	return s
}

func inspector(searchPath string) func(*policy.Policy) *command.Inspector {
	return func(p *policy.Policy) *command.Inspector { return command.NewInspector(p, searchPath) }
}

func searchPath(env []string) string {
	if i := slices.IndexFunc(env, func(v string) bool { return strings.HasPrefix(v, "PATH=") }); i >= 0 {
		return strings.TrimPrefix(env[i], "PATH=")
	}
	return ""
}

// plan works out what the kernel is to enforce, and the table that goes with it.
func (s *supervisor) plan(a attempt) (confine.Plan, error) {
	c := &s.config
	var launch *confine.Launch
	if c.Agent != "" {
		launch = &confine.Launch{Untraced: a.untraced, Rules: s.session.Policy, Kept: func() []string { return s.files.Judge.Guards.Kept().Trees() }}
		if c.SessionDir != "" {
			launch.Dir = c.SessionDir + "/spare-" + strconv.Itoa(s.session.PID)
		}
	}
	return confine.Build(
		confine.Reads(c.Policy, launch, c.Secrets),
		confine.Mounts(s.session.Settings),
		confine.Landlock(c.Policy, launch, c.Alone, a.noLandlock),
		confine.Reserve(c.Policy, launch, c.StateDir),
		confine.Filter(func(p confine.Plan) *filter.Spec { return s.buildTable(a.engine, p).spec(a.engine) }),
	)
}

//go:generate go test -run TestPrebuiltFiltersAreCurrent -update

// buildTable lists the families. Of their rows, the first that matches a call decides.
func (s *supervisor) buildTable(engine policy.Engine, plan confine.Plan) *table {
	s.gate.Engine, s.files.Plan, s.execs.Domains = engine, plan, plan.Domains()
	s.table = newTable(
		nesting(s.config.Identity),
		blocks.Family{Session: s.session, Gate: s.gate, Engine: engine},
		s.execs,
		s.files,
		s.network,
		procs.Family{Session: s.session, Gate: s.gate, Alone: s.config.Alone, Engine: engine},
		s.prompt,
	)
	return s.table
}

func (s *supervisor) NewCall(caller trap.Caller) *trap.Call {
	c := &trap.Call{Who: trap.Who{Caller: caller}, Task: task.New(&s.host)}
	c.Paths = s.files.Resolver(c)
	return c
}

// Serve answers a call by its row.
func (s *supervisor) Serve(c *trap.Call) trap.Reply {
	s.prompt.Notice(&s.host)
	// A shell sets several handlers around each fork, and to find out whose they are would cost more than the calls.
	if row := s.table.first(c.Nr, &c.Args); row != nil && row.Anonymous && !c.Foreign && !s.watchesEveryCall() {
		c.Who = trap.Who{PID: c.Task.PID(), Caller: c.Caller}
		s.planted.Settle()
		return row.Handle(c)
	}
	if c.Who = s.session.Identify(c.Task, c.Caller); c.Foreign {
		s.gate.Warn(c.Outlet, "32-bit system calls are refused, since the policy could not be applied to them")
		return trap.Fail(unix.ENOSYS)
	}
	s.refresh(c)
	s.planted.Settle()
	s.gate.Trapped(c)
	s.limits.Called(c.Who)
	r := s.table.dispatch(c)
	if errors.Is(r.Err, trap.ErrUnreadable) {
		s.gate.Warn(c.Outlet, "a call was refused because its process cannot be read\nhint: agentsh detect shows what this machine allows")
	}
	// It may have been judged on what we could not see. One that we perform has been stopped by Valid.
	if s.gate.Starved(c) && (r.Kind == trap.Continues && !r.Unjudged || r.Errno() == unix.ESRCH) {
		return trap.Fail(unix.EMFILE)
	}
	return r
}

// watchesEveryCall reports whether a call that decides nothing still has to be placed in its step.
func (s *supervisor) watchesEveryCall() bool {
	return s.limits != nil || s.config.Steps.Prompts || s.session.Settings.Audit.NotifyEvents
}

func (s *supervisor) Traps(nr int, args *[6]uint64) bool { return s.table.traps(nr, args) }

func (s *supervisor) AskedToYield() []int { return s.session.AskedToYield() }

func (s *supervisor) Awaits(pid int) bool { return s.session.Steps.Awaits(pid) }

func (s *supervisor) Ended(pid int, status unix.WaitStatus) {
	s.planted.Settle()
	s.session.Steps.Exited(pid, status)
}

func (s *supervisor) Peeks() bool { return s.config.Agent != "" }

func (s *supervisor) Ending() { s.session.Steps.EndCommands() }

func (s *supervisor) Warn(text string) { s.gate.Warn(s.session.Stderr(), text) }

// starting comes before the program runs. An error keeps it from running.
func (s *supervisor) starting(engine policy.Engine, degraded []string) error {
	c := &s.config.Steps
	s.session.Steps.Start(s.child.PID, session.Whole{Command: c.Command, Internal: c.Internal, Prompts: c.Prompts})
	if err := s.config.Observer.Starting(s.child.PID, engine, append(degraded, s.enter()...)); err != nil {
		return err
	}
	s.limits.Start(s.child.PID)
	return nil
}

func (s *supervisor) Started() {
	// Beside the shell's own start. Any earlier, it would take the core that the child or the first worker needs.
	go s.execs.Judge.Commands().Prepare()
	if failed := (*spawn.Error)(nil); errors.As(s.child.Err(), &failed) && !s.execs.RefusedFirst() {
		s.Warn("run " + s.config.Program.Path + ": " + failed.Errno.Error())
	}
	s.config.Observer.Started()
}

func (s *supervisor) Stopped(sig unix.Signal) {
	if !s.limits.Paused(sig) {
		s.config.Observer.Stopped(sig)
	}
}

func (s *supervisor) Exited(status unix.WaitStatus, lingering bool) {
	status, ending := s.limits.Exited(status)
	if ending && lingering {
		s.late = &status
		return
	}
	s.exited(status, lingering)
}

// finish comes when all processes are gone.
func (s *supervisor) finish() {
	if s.limits.Close(); s.late != nil {
		s.exited(*s.late, false)
	}
	s.session.Steps.Close()
	s.files.Plan.Domains().Close()
	s.leave()
}

func (s *supervisor) exited(status unix.WaitStatus, lingering bool) {
	s.planted.Settle()
	s.session.Steps.End(status, lingering)
	s.config.Observer.Exited(status, lingering)
}
