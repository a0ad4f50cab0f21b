package execs

import (
	"errors"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// isAsJudged compares the program that has arrived, and its arguments, with the plan.
func (x *execution) isAsJudged(c *trap.Call, st proc.Stat) bool {
	fd, err := c.Task.Link("exe")
	if err != nil {
		return false
	}
	exe, err := resolve.Describe(fd)
	if err != nil {
		return false
	}
	defer exe.Close()
	text := make([]byte, st.ArgsEnd-st.Layout.Args)
	if c.Task.Read(st.Layout.Args, text) != nil {
		return false
	}
	// Before Linux 5.18 a program can be started with no arguments at all, which counts as one empty one.
	argv := strings.Split(string(text[:max(len(text)-1, 0)]), "\x00")
	if x.commands.Is(&exe, &x.plan.Runs) && slices.Equal(argv, x.plan.Argv) {
		return true
	}
	if x.plan.Opaque && resolve.IDOf(&exe.Stat) != x.plan.Runs.ID && slices.Contains(argv[1:], x.plan.Layers[0].Raw) {
		// The kernel found an interpreter that we could not foresee.
		_, req := x.judgeAnew(c, &exe, exe.Path, argv)
		return req != nil
	}
	// It may be allowed all the same: a build may have replaced the file. The path that the kernel
	// used follows the environment. A script would lead to another file than the one that runs.
	name, err := c.Task.String(st.Layout.EnvEnd, unix.PathMax)
	if err != nil || x.from.Subject == policy.Agent {
		return false
	}
	named, err := c.Paths.Path(unix.AT_FDCWD, name, resolve.How{Follow: true})
	if named.Close(); err != nil || resolve.IDOf(&named.Stat) != resolve.IDOf(&exe.Stat) {
		return false
	}
	r, req := x.judgeAnew(c, &exe, name, argv)
	if req != nil {
		x.pass, err = x.family.Gate.Admit(x.who, r, req)
	}
	return req != nil && err == nil
}

// judgeAnew rules on what is really running. The request is nil unless that may go on with no more ado.
func (x *execution) judgeAnew(c *trap.Call, exe *resolve.File, name string, argv []string) (gate.Ruling, *gate.Request) {
	j := x.family.Judge
	plan, err := x.commands.Inspect(command.Exec{Paths: c.Paths, Dir: unix.AT_FDCWD, Name: name, Argv: argv, Env: func() []string { return nil }}, exe)
	if err != nil {
		return gate.Ruling{}, nil
	}
	layer := plan.Judge(j.Session.Policy(), x.from.Subject, x.from.Depth+1)
	r := j.Layer(layer, argv, nil)
	if r.Verdict > policy.Audit {
		return r, nil
	}
	x.plan.Loads = plan.Loads
	return r, x.request(plan, layer)
}

// loadsAsJudged follows the dynamic loader until it maps its program, whose path may have changed.
func (x *execution) loadsAsJudged(c *trap.Call, step tracee.Stepper) bool {
	for x.plan.Loads != nil {
		call, err := step.NextCall()
		if err != nil {
			return errors.Is(err, unix.ESRCH)
		}
		if call.Nr != unix.SYS_MMAP || call.Args[3]&unix.MAP_ANONYMOUS != 0 {
			continue
		}
		f, err := c.Paths.Descriptor(int(int32(call.Args[4])))
		found, same := err == nil && command.IsELF(&f), err == nil && x.commands.Is(&f, x.plan.Loads)
		if f.Close(); found || err != nil {
			return same
		}
	}
	return true
}
