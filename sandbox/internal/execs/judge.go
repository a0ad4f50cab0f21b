package execs

import (
	"cmp"
	"path"
	"slices"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/session"
)

// Judge completes the command rules' decisions. It records nothing and changes nothing.
type Judge struct {
	Session *session.Session
	// Commands returns the inspector for the policy in force.
	Commands func() *command.Inspector
}

// Layer is the ruling on a layer that its plan has judged. It also refuses an exec that could not be
// inspected, and applies execve.on_truncated. The rules see the whole argv in any case.
func (j Judge) Layer(l *command.Layer, argv []string, inspectErr error) gate.Ruling {
	settings := j.Session.Settings
	r := gate.Ruled(l.Decision, settings.Exec)
	switch {
	case inspectErr != nil && r.Verdict < policy.Deny:
		r = gate.GuardedIn(r.Mode, guard.UnknownPayload)
		r.Message += ": " + inspectErr.Error()
	case j.tooLong(argv) && r.Verdict < settings.OnTruncated:
		r.Decision = policy.Decision{
			Verdict: settings.OnTruncated, Rule: "sandbox.seccomp.execve.on_truncated",
			Message: "the command line is longer than max_argc or max_argv_bytes",
		}
	}
	return r
}

func (j Judge) tooLong(argv []string) bool {
	settings, size := j.Session.Settings, 0
	for _, a := range argv {
		size += len(a)
	}
	return settings.MaxArgc > 0 && len(argv) > settings.MaxArgc || settings.MaxArgvBytes > 0 && size > settings.MaxArgvBytes
}

// request describes the exec to the gate by the layer that decided. Where that is a wrapper, it names the payload too.
func (x *execution) request(plan *command.Plan, l *command.Layer) *gate.Request {
	e := audit.Event{
		Type: audit.TypeExec, ParentPID: x.caller.Parent, Depth: new(x.from.Depth + 1), Truncated: x.tooLong,
		Filename: cmp.Or(l.Request.Path, l.Raw), RawFilename: cmp.Or(l.Raw, l.Request.Path), Argv: slices.Clone(l.Argv),
	}
	switch last := &plan.Layers[len(plan.Layers)-1]; {
	case l.Wrapper != "":
		e.UnwrappedFrom, e.PayloadCommand = l.Wrapper, path.Base(l.Name)
	case last != l:
		e.UnwrappedFrom, e.PayloadCommand = e.Filename, path.Base(last.Name)
	}
	return &gate.Request{Event: e}
}
