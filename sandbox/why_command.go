package sandbox

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/resolve"
)

// Command judges an exec of program, which is searched for in PATH. There is a finding for each layer,
// the outermost first. A program that is not found is judged by its name, and has no Path.
// runsScript says that it is a shell with -c, whose commands are judged only as they start.
func (x Explainer) Command(program string, argv []string, depth int) (found []Finding, runsScript bool, err error) {
	plan, err := x.plan(program, argv)
	if errno := unix.Errno(0); errors.As(err, &errno) {
		return nil, false, fmt.Errorf("%s cannot be run: %w\nhint: check its #! line", program, err)
	}
	plan.Judge(x.session.Policy(), policy.Commands, depth)
	for i := range plan.Layers {
		l := &plan.Layers[i]
		each := x.finding(x.execs.Layer(l, l.Argv, err))
		each.Command, err = &l.Request, nil
		found = append(found, each)
	}
	_, runsScript = plan.ShellScript()
	// What a wrapper starts is judged again at its own exec, one level deeper.
	if i := slices.IndexFunc(plan.Layers, func(l command.Layer) bool { return l.Later }); i >= 0 && plan.Layers[i].Request.Path != "" {
		var again []Finding
		again, runsScript, _ = x.Command(plan.Layers[i].Raw, plan.Layers[i].Argv, depth+1)
		for n, each := range again[:min(len(again), len(found)-i)] {
			if first := &found[i+n]; each.Command.Path == first.Command.Path && each.Verdict > first.Verdict {
				*first = each
			}
		}
	}
	return found, runsScript, nil
}

func (x Explainer) plan(program string, argv []string) (*command.Plan, error) {
	name, err := exec.LookPath(program)
	if err == nil || errors.Is(err, exec.ErrDot) {
		if f, err := x.paths.Path(unix.AT_FDCWD, name, resolve.How{Follow: true}); err == nil {
			defer f.Close()
			return x.execs.Commands().Inspect(command.Exec{Paths: x.paths, Dir: unix.AT_FDCWD, Name: name, Argv: argv, Env: os.Environ}, &f)
		}
	}
	byName := policy.CommandRequest{Called: program, Args: argv[1:]}
	return &command.Plan{Layers: []command.Layer{{Request: byName, Argv: argv}}}, nil
}
