package execs

import (
	"errors"
	"path"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// searchers read much, and look at no other process. Nothing is trusted for having such a name.
var searchers = []string{"grep", "rg", "ugrep"}

// entry is a Landlock domain that a program is to enter before its first instruction. The task has its ruleset as fd.
type entry struct {
	domain *session.Domain
	fd     int
}

// wantsDomain reports whether the program gets one. From inside, lsof and ss -p see no other command's processes. So unless it
// is required, a command gets one only while there are none, and the next that starts beside it can still see it.
func (x *execution) wantsDomain() bool {
	switch e := x.family; {
	case e.Domains == nil:
		return false
	case e.Domains.Required:
		return x.beginsCommand()
	case x.next.Entered != nil:
		return false
	case x.beginsCommand() && e.Judge.Session.Steps.Quiet():
		_, internal := x.describeCommand()
		return !internal
	}
	return len(x.plan.Argv) > 0 && slices.Contains(searchers, path.Base(x.plan.Argv[0]))
}

// prepareDomain comes before the exec, since only a task that waits for our answer can be given a descriptor.
func (x *execution) prepareDomain(c *trap.Call, program *resolve.File) error {
	e := x.family
	if d := x.next.Entered; d != nil && d.Refuses(program) {
		x.explainRefusal(c, program.Path)
	}
	if !x.wantsDomain() {
		return nil
	}
	var fd int
	view, err := e.Domains.Give(program, func(ruleset int) (err error) {
		fd, err = c.Caller.Install(ruleset, false, false)
		return err
	})
	switch {
	case err == nil:
		x.entry = &entry{e.Judge.Session.NewDomain(view), fd}
	case e.Domains.Required:
		x.warnNoDomain(err)
		return unix.EACCES
	}
	return nil
}

// explainRefusal is for an exec that Landlock is about to fail.
func (x *execution) explainRefusal(c *trap.Call, program string) {
	e, hidden := x.family, !x.next.Entered.Allows(program)
	var why string
	switch {
	case e.Domains.Required && hidden:
		why = "it is hidden\nhint: the user can allow reading it, or leave out the preset fast"
	case e.Domains.Required:
		why = "it is new, beside a hidden path\nhint: start agentsh again, or leave out the preset fast"
	case hidden:
		e.Domains.GiveUp()
		why = "this command can run only what it can read\nhint: run it in another command"
	default:
		why = "it has appeared beside a hidden path since this command began\nhint: run it in another command"
	}
	e.Gate.Notice(c.Who, program+" cannot be run: "+why)
}

// enterDomain runs at the exec stop, and reports whether the program may go on.
func (x *execution) enterDomain(step tracee.Stepper) bool {
	if x.entry == nil {
		return true
	}
	var result int64
	err := step.Inject(func(loan *tracee.Loan) (err error) {
		if result, err = loan.Call(unix.SYS_LANDLOCK_RESTRICT_SELF, []uint64{uint64(x.entry.fd), 0}); err == nil {
			_, err = loan.Call(unix.SYS_CLOSE, []uint64{uint64(x.entry.fd)})
		}
		return err
	})
	switch {
	case errors.Is(err, unix.ESRCH):
		return false
	case err == nil && result == 0:
		x.next.Entered = x.entry.domain
	// Domains nest only sixteen deep.
	case err == nil && x.family.Domains.Required:
		err = unix.Errno(-result)
	}
	if err != nil {
		x.warnNoDomain(err)
	}
	return err == nil
}

func (x *execution) warnNoDomain(cause error) {
	x.family.Gate.Warn(x.family.Judge.Session.Stderr(), "a command was stopped because it could not enter its Landlock domain: "+cause.Error()+
		"\nhint: with write_only_opens: false it needs none")
}
