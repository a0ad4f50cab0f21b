package sandbox

import (
	"errors"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// execution is an exec that was allowed, and is yet to happen.
type execution struct {
	caller proc.Stat
	from   *image
	next   *image
	// plan is nil for the session's shell, and logged says that the call's event is to be recorded.
	plan   *command.Plan
	logged bool
}

func (c *call) exec(p place, argvAddr, envAddr uint64) reply {
	x := &execution{}
	var err error
	if x.caller, err = proc.ReadStat(c.task.TID); err != nil {
		return fail(unix.ESRCH)
	}
	first := !c.child.Gone()
	switch {
	// image would read the same file again.
	case !first && x.caller.PID == c.task.PID():
		x.from = c.images.find(x.caller)
	case !first:
		x.from = c.image()
	case !c.Judged:
		x.next = &image{depth: -1}
		return reply{kind: replyContinue, exec: x}
	case c.Agent != "":
		x.from = &image{depth: -1, subject: policy.Agent}
	default:
		x.from = &image{depth: -1}
	}
	const onlyCheck = 0x10000 // AT_EXECVE_CHECK
	p.flags &^= onlyCheck
	f, name, err := c.namedObject(p)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	c.handovers.await(&f.Stat)
	if err := c.execError(&f); err != nil {
		return fail(err)
	}
	argv, err := c.task.Strings(argvAddr)
	if err != nil {
		return fail(c.unreadable(err))
	}
	env := func() []string {
		env, _ := c.task.Strings(envAddr)
		return env
	}
	if err := c.judgeExec(x, command.Exec{Paths: &c.paths, Dir: p.dir, Name: name, Argv: argv, Env: env}, &f); err != nil {
		c.images.refusedFirst.Store(first && c.event.Denied() || c.images.refusedFirst.Load())
		return fail(err)
	}
	return reply{kind: replyContinue, exec: x}
}

// execError is the kernel's own objection. A search of PATH meets it, and is no decision.
func (c *call) execError(f *resolve.File) error {
	switch {
	case f.Is(unix.S_IFLNK):
		return unix.ELOOP
	case !f.Is(unix.S_IFREG) || f.Stat.Mode&0o111 == 0:
		return unix.EACCES
	}
	return nil
}

// judgeExec fills in x, and the call's event.
func (c *call) judgeExec(x *execution, e command.Exec, f *resolve.File) error {
	plan, err := c.commands.Inspect(e, f)
	if errno := unix.Errno(0); errors.As(err, &errno) {
		return err
	}
	x.plan, x.next = plan, c.nextImage(x.from, plan)
	depth := x.from.depth + 1
	layer := plan.Judge(c.Policy, x.from.subject, depth)
	d := layer.Decision.Stricter(c.judgeUnruled(e.Argv, err))
	if c.settings.Exec == policy.ModeDisabled {
		return nil
	}
	event := c.begin(audit.TypeExec)
	event.ParentPID, event.Depth, event.Truncated = x.caller.Parent, &depth, c.tooLong(e.Argv)
	describeLayer(event, plan, layer)
	if d.Verdict == policy.Approve {
		request := strings.Join(append([]string{d.Rule, layer.Request.Path}, layer.Request.Args...), "\x00")
		if layer.Later {
			x.next.approved = request
		}
		if x.from.approved == request {
			c.rule(d, true)
			x.logged = true
			return nil
		}
	}
	if x.logged = c.decide(c.settings.Exec, d); !x.logged {
		return errRefused
	}
	if plan.SetID {
		c.warn(c.outlet(), f.Path+" is setuid, and gains nothing here: a supervised program runs with no_new_privs")
	}
	return nil
}

// describeLayer names the layer that decided. Where that is a wrapper, it names the payload too.
func describeLayer(e *audit.Event, plan *command.Plan, l *command.Layer) {
	e.Filename, e.RawFilename, e.Argv = l.Request.Path, l.Raw, slices.Clone(l.Argv)
	if e.Filename == "" {
		e.Filename = l.Raw
	}
	if e.RawFilename == "" {
		e.RawFilename = e.Filename
	}
	switch last := &plan.Layers[len(plan.Layers)-1]; {
	case l.Wrapper != "":
		e.UnwrappedFrom, e.PayloadCommand = l.Wrapper, path.Base(l.Name)
	case last != l:
		e.UnwrappedFrom, e.PayloadCommand = e.Filename, path.Base(last.Name)
	}
}

func (s *supervisor) tooLong(argv []string) bool {
	size := 0
	for _, a := range argv {
		size += len(a)
	}
	return s.settings.MaxArgc > 0 && len(argv) > s.settings.MaxArgc || s.settings.MaxArgvBytes > 0 && size > s.settings.MaxArgvBytes
}

// judgeUnruled refuses an exec that could not be inspected, and applies execve.on_truncated. The rules
// see the whole argv in any case.
func (s *supervisor) judgeUnruled(argv []string, inspectErr error) policy.Decision {
	switch {
	case inspectErr != nil:
		return policy.Decision{Verdict: policy.Deny, Rule: "unknown-payload", Message: "what this would run cannot be told: " + inspectErr.Error()}
	case !s.tooLong(argv):
		return policy.Decision{}
	}
	return policy.Decision{
		Verdict: s.settings.OnTruncated, Rule: "sandbox.seccomp.execve.on_truncated",
		Message: "the command line is longer than max_argc or max_argv_bytes",
	}
}
