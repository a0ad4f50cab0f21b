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

// continueExec lets an exec happen, and looks at the new program before its first instruction:
// another thread may have changed the path or the arguments since we read them.
func (w *worker) continueExec(x *execution) {
	pid, thread, first := w.task.PID(), tracee.Tracee(w.task.TID), !w.child.Gone()
	defer w.verifying.begin(pid)()
	if !w.can.seize || !first && thread.Seize(0) != nil {
		w.continueUnseen(x, pid)
		return
	}
	// A failed exec must stop too, for us to let go. Before Linux 5.19 an early interrupt would cancel the call.
	if w.can.killable {
		_ = thread.Interrupt()
	}
	_ = w.listener.Continue(w.request.ID)
	if !w.can.killable {
		_ = thread.Interrupt()
	}
	wait := func() (stop tracee.Stop, err error) {
		// The main thread has children of its own, but then only the one.
		if thread, stop, err = tracee.Wait(-1); err == nil && stop.Ended() {
			w.changed(int(thread), unix.WaitStatus(stop))
		}
		return stop, err
	}
	stop, err := wait()
	if err != nil || stop.Ended() {
		return
	}
	if stop.Event() == unix.PTRACE_EVENT_EXEC && !w.arrive(x, tracee.Stepper{Tracee: thread, Wait: wait}) {
		_ = unix.Kill(pid, unix.SIGKILL)
	}
	// Only a tracee that was killed cannot be let go, and then its parent waits for us to see it end.
	for thread.Detach(stop.Signal()) != nil {
		if stop, err = wait(); err != nil || stop.Ended() {
			return
		}
	}
}

func (w *worker) continueUnseen(x *execution, pid int) {
	if w.valid() != nil {
		return
	}
	if w.can.seize {
		if status, _ := proc.ReadStatus(w.task.TID); status.Int("TracerPid") == 0 || x.next.subject != x.from.subject {
			_ = w.listener.Answer(w.request.ID, 0, w.refuseUnseen())
			return
		}
		w.warn(w.outlet(), "a program under a debugger is judged before its exec, but cannot be checked after it")
	}
	if x.from != nil && x.next.subject != x.from.subject {
		w.openOutlet(w.task, x.next)
	}
	w.images.expect(x.caller, pid, x.next)
	if x.logged {
		w.record()
	}
	_ = w.listener.Continue(w.request.ID)
}

func (w *worker) refuseUnseen() unix.Errno {
	w.warn(w.outlet(), "an exec was refused because its process cannot be traced\nhint: agentsh detect shows what this machine allows")
	return unix.EACCES
}

// arrive runs at the exec stop, and reports whether the program may go on.
func (c *call) arrive(x *execution, step tracee.Stepper) bool {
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
		return c.swapped()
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
	if len(text) == 0 || c.task.Read(st.Layout.Args, text) != nil {
		// Before Linux 5.18 a program can be started with no arguments at all.
		text = []byte{0}
	}
	argv := strings.Split(string(text[:len(text)-1]), "\x00")
	if c.is(&exe, &x.plan.Runs) && slices.Equal(argv, x.plan.Argv) {
		return true
	}
	if !x.plan.Opaque {
		return false
	}
	// The kernel found an interpreter that we could not foresee.
	plan, err := c.commands.Inspect(command.Exec{Paths: &c.paths, Dir: unix.AT_FDCWD, Name: exe.Path, Argv: argv, Env: func() []string { return nil }}, &exe)
	if err != nil || resolve.IDOf(&exe.Stat) == x.plan.Runs.ID || !slices.Contains(argv[1:], x.plan.Layers[0].Raw) {
		return false
	}
	x.plan.Loads = plan.Loads
	return plan.Judge(c.Policy, x.from.subject, x.from.depth+1).Decision.Verdict <= policy.Audit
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
