package sandbox

import (
	"errors"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/tracee"
)

// arrive runs at the exec stop, and reports whether the program may go on.
func (c *call) arrive(x *execution, step tracee.Stepper) bool {
	c.shortages = proc.Shortages()
	asJudged := c.checkArrival(x, step)
	return !c.starved() && asJudged
}

func (c *call) checkArrival(x *execution, step tracee.Stepper) bool {
	pid := int(step.Tracee)
	c.closeUp()
	c.task.Point(pid)
	st, err := proc.ReadStat(pid)
	if err == nil && st.Layout == (proc.Layout{}) && step.MakeReadable() == nil {
		st, err = proc.ReadStat(pid)
	}
	if err != nil {
		return false
	}
	c.images.add(st.Layout, x.next)
	if x.plan == nil {
		return true
	}
	if x.next.subject != x.from.subject && c.beginCommand(c.task, st, x.next) != nil {
		return false
	}
	if !x.logged {
		return true
	}
	if !c.isAsJudged(x, st) || !c.loadsAsJudged(x.plan, step) {
		// A task that was killed meanwhile has no program to compare, and answers no ptrace request.
		_, killed := step.Message()
		return killed == nil && c.swapped()
	}
	c.record()
	return true
}

func (c *call) isAsJudged(x *execution, st proc.Stat) bool {
	fd, err := c.task.Link("exe")
	if err != nil {
		return false
	}
	exe, err := resolve.Describe(fd)
	if err != nil {
		return false
	}
	defer exe.Close()
	text := make([]byte, st.ArgsEnd-st.Layout.Args)
	if c.task.Read(st.Layout.Args, text) != nil {
		return false
	}
	if len(text) == 0 {
		// Before Linux 5.18 a program can be started with no arguments at all.
		text = []byte{0}
	}
	argv := strings.Split(string(text[:len(text)-1]), "\x00")
	if c.is(&exe, &x.plan.Runs) && slices.Equal(argv, x.plan.Argv) {
		return true
	}
	if x.plan.Opaque && resolve.IDOf(&exe.Stat) != x.plan.Runs.ID && slices.Contains(argv[1:], x.plan.Layers[0].Raw) {
		// The kernel found an interpreter that we could not foresee.
		return c.judgeAnew(x, &exe, exe.Path, argv) != nil
	}
	// It may be allowed all the same: a build may have replaced the file. The path that the kernel
	// used follows the environment. A script would lead to another file than the one that runs.
	name, err := c.task.String(st.Layout.EnvEnd, unix.PathMax)
	if err != nil || x.from.subject == policy.Agent {
		return false
	}
	named, err := c.paths.Path(unix.AT_FDCWD, name, resolve.How{Follow: true})
	if named.Close(); err != nil || resolve.IDOf(&named.Stat) != resolve.IDOf(&exe.Stat) {
		return false
	}
	plan := c.judgeAnew(x, &exe, name, argv)
	if plan != nil {
		layer := plan.Judge(c.Policy, x.from.subject, x.from.depth+1)
		c.event.UnwrappedFrom, c.event.PayloadCommand = "", ""
		describeLayer(&c.event, plan, layer)
		c.rule(layer.Decision, true)
	}
	return plan != nil
}

// judgeAnew returns the plan of what is really running, or nil if that may not go on.
func (c *call) judgeAnew(x *execution, exe *resolve.File, name string, argv []string) *command.Plan {
	plan, err := c.commands.Inspect(command.Exec{Paths: &c.paths, Dir: unix.AT_FDCWD, Name: name, Argv: argv, Env: func() []string { return nil }}, exe)
	if err != nil || plan.Judge(c.Policy, x.from.subject, x.from.depth+1).Decision.Stricter(c.judgeUnruled(argv, nil)).Verdict > policy.Audit {
		return nil
	}
	x.plan.Loads = plan.Loads
	return plan
}

// is compares contents too: a file can be overwritten with a copy of another until it runs.
func (c *call) is(f *resolve.File, p *command.Program) bool {
	return resolve.IDOf(&f.Stat) == p.ID && slices.Equal(c.commands.Aliases(f), p.Aliases)
}

// loadsAsJudged follows the dynamic loader until it maps its program, whose path may have changed.
func (c *call) loadsAsJudged(plan *command.Plan, step tracee.Stepper) bool {
	for plan.Loads != nil {
		call, err := step.NextCall()
		if err != nil {
			return errors.Is(err, unix.ESRCH)
		}
		if call.Nr != unix.SYS_MMAP || call.Args[3]&unix.MAP_ANONYMOUS != 0 {
			continue
		}
		f, err := c.paths.Descriptor(int(int32(call.Args[4])))
		found, same := err == nil && command.IsELF(&f), err == nil && c.is(&f, plan.Loads)
		f.Close()
		if found || err != nil {
			return same
		}
	}
	return true
}

// swapped records an exec that turned out to be something else, and reports whether it may go on.
func (c *call) swapped() bool {
	if running, err := os.Readlink(proc.Path(c.task.TID, "exe")); err == nil {
		c.event.Filename = running
	}
	c.event.UnwrappedFrom, c.event.PayloadCommand = "", ""
	allowed := c.settings.Exec == policy.ModeAudit
	c.rule(policy.Decision{Verdict: policy.Deny, Rule: "exec-changed", Message: "the program or its arguments changed after they were judged"}, allowed)
	c.record()
	return allowed
}
