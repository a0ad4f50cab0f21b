// Package execs is the family of calls that start a program. An exec cannot be performed for a task, so it is
// judged here, and checked again before the program's first instruction (arrival.go). Under a launch this is
// also where a command parts from the agent (agent.go). It imports no other family and no engine.
package execs

import (
	"errors"
	"io"
	"strings"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Family handles the calls.
type Family struct {
	Judge     Judge
	Gate      *gate.Gate
	Terminals guard.Terminals
	Handovers *trap.Handovers
	// Domains is nil unless this is a launch whose commands can enter Landlock domains (domain.go).
	Domains *confine.Domains
	// JudgesFirst puts the session's own program to the rules. A shell is not.
	JudgesFirst bool
	// AgentEnv names the variables that a launched agent has and its commands do not.
	AgentEnv []string
	// Done is told that no more lines will go to a command's standard error.
	Done func(io.Writer)
	// Began is told of a launched agent's command before that runs, with its first process and its standard error, if any.
	Began func(pid int, step *session.Step, outlet io.Writer)

	refusedFirst atomic.Bool
}

// Rows traps them even with the command rules off, since programs are told apart by their execs.
func (e *Family) Rows() []trap.Row {
	const onlyCheck = 0x10000 // AT_EXECVE_CHECK
	return []trap.Row{
		trap.On(unix.SYS_EXECVE, func(c *trap.Call) trap.Reply { return e.exec(c, c.Named(0), c.Args[1], c.Args[2]) }),
		trap.On(unix.SYS_EXECVEAT, func(c *trap.Call) trap.Reply { return e.exec(c, c.At(0, c.Int(4)&^onlyCheck), c.Args[2], c.Args[3]) }),
	}
}

// RefusedFirst reports whether the gate refused the session's own program.
func (e *Family) RefusedFirst() bool { return e.refusedFirst.Load() }

// execution is an exec that was allowed, and is yet to happen. It is a trap.Exec.
type execution struct {
	family     *Family
	who        trap.Who
	caller     proc.Stat
	from, next *session.Image
	// plan is nil for the session's shell.
	plan *command.Plan
	// commands made the plan.
	commands *command.Inspector
	// tooLong says that the command line is beyond the policy's limits.
	tooLong bool
	pass    gate.Pass
	entry   *entry
}

func (e *Family) exec(c *trap.Call, p trap.Place, argvAddr, envAddr uint64) trap.Reply {
	s, x := e.Judge.Session, &execution{family: e, who: c.Who, from: &session.Image{Depth: -1}}
	var err error
	if x.caller, err = proc.ReadStat(c.Task.TID); err != nil {
		return trap.Fail(unix.ESRCH)
	}
	first := !s.Begun()
	switch {
	case !first:
		x.from = s.Images.Find(x.caller)
	case !e.JudgesFirst:
		x.next = x.from
		return trap.Reply{Kind: trap.Continues, Exec: x}
	case s.Agent != "":
		x.from.Subject = policy.Agent
	}
	f, name, err := c.Pin(p)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	e.Handovers.Await(&f.Stat)
	if err := execError(&f); err != nil {
		return trap.Fail(err)
	}
	argv, err := c.Task.Strings(argvAddr)
	if err != nil {
		return trap.Fail(c.Readable(err))
	}
	env := func() []string {
		env, _ := c.Task.Strings(envAddr)
		return env
	}
	if err := x.admit(command.Exec{Paths: c.Paths, Dir: p.Dir, Name: name, Argv: argv, Env: env}, &f); err != nil {
		e.refusedFirst.CompareAndSwap(false, first && errors.As(err, new(gate.Refusal)))
		return trap.Fail(err)
	}
	if !first {
		if err := x.prepareDomain(c, &f); err != nil {
			return trap.Fail(err)
		}
	}
	return trap.Reply{Kind: trap.Continues, Exec: x}
}

// execError is the kernel's own objection. A search of PATH meets it, and is no decision.
func execError(f *resolve.File) error {
	switch {
	case f.Is(unix.S_IFLNK):
		return unix.ELOOP
	case !f.Is(unix.S_IFREG) || f.Stat.Mode&0o111 == 0:
		return unix.EACCES
	}
	return nil
}

// admit judges the exec and takes it to the gate. Its event waits until the program has arrived.
func (x *execution) admit(exec command.Exec, f *resolve.File) error {
	e := x.family
	x.commands = e.Judge.Commands()
	plan, err := x.commands.Inspect(exec, f)
	if errors.As(err, new(unix.Errno)) {
		return err
	}
	x.plan, x.next, x.tooLong = plan, nextImage(e.Judge.Session.Agent, x.from, plan), e.Judge.tooLong(exec.Argv)
	layer := plan.Judge(e.Judge.Session.Policy(), x.from.Subject, x.from.Depth+1)
	r, req := e.Judge.Layer(layer, exec.Argv, err), x.request(plan, layer)
	if r.Verdict == policy.Approve {
		asked := strings.Join(append([]string{r.Rule, layer.Request.Path}, layer.Request.Args...), "\x00")
		if req.Approved = x.from.Approved == asked; layer.Later {
			x.next.Approved = asked
		}
	}
	if x.pass, err = e.Gate.Admit(x.who, r, req); err == nil && plan.SetID && r.Mode != policy.ModeDisabled {
		e.Gate.Warn(x.who.Outlet, f.Path+" is setuid, and gains nothing here: a supervised program runs with no_new_privs")
	}
	return err
}
