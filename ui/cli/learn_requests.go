package cli

import (
	"net/netip"
	"path"
	"slices"

	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
)

// requestsOf returns what an event's call needs, or nothing if no rule would allow it.
func requestsOf(e *audit.Event, p *policy.Policy, x sandbox.Explainer) []advice.Request {
	subject := policy.Commands
	if e.Subject == "agent" {
		subject = policy.Agent
	}
	switch {
	case e.Type == audit.TypeExec && len(e.Argv) > 0:
		return commandRequests(e, subject, p, x)
	case e.Type.IsFile():
		return fileRequests(e, subject, p)
	case e.Type == audit.TypeUnixSocket:
		if op, ok := named(e.Operation, policy.OpSendto); ok {
			return []advice.Request{{Socket: &policy.SocketRequest{Subject: subject, Op: op, Path: e.Path}}}
		}
	case e.Type == audit.TypeNetConnect:
		if addr, err := netip.ParseAddr(e.Address); err == nil || e.Domain != "" {
			r := policy.NetworkRequest{Subject: subject, Domain: e.Domain, Addr: addr, Unresolved: err != nil, Port: uint16(e.Port)}
			return []advice.Request{{Network: &r}}
		}
	case e.Type.IsSignal():
		for r := policy.Self; r <= policy.External; r <<= 1 {
			if r.String() == e.TargetType {
				return []advice.Request{{Signal: &policy.SignalRequest{Subject: subject, Signal: e.SignalNumber, Relations: r, PID: e.TargetPID}}}
			}
		}
	}
	return nil
}

// liftable is requestsOf for any denial. No rule lifts a guard, but one of the user's may have a guard's name.
func liftable(e *audit.Event, p *policy.Policy, x sandbox.Explainer) []advice.Request {
	if e.Policy == nil {
		return nil
	}
	return slices.DeleteFunc(requestsOf(e, p, x), func(r advice.Request) bool { return sandbox.IsGuard(e.Policy.Rule) && r.Judge(p).Rule != e.Policy.Rule })
}

// named finds the operation that has this name.
func named[Op interface {
	~uint8
	String() string
}](name string, last Op) (Op, bool) {
	for op := Op(0); op <= last; op++ {
		if op.String() == name {
			return op, true
		}
	}
	return 0, false
}

// commandRequests looks at the program again, since an event names one layer and a script's
// interpreter has no event of its own.
func commandRequests(e *audit.Event, subject policy.Subject, p *policy.Policy, x sandbox.Explainer) (found []advice.Request) {
	depth, program := 0, e.Filename
	if e.Depth != nil {
		depth = *e.Depth
	}
	if path.IsAbs(e.RawFilename) {
		program = e.RawFilename
	}
	layers, _, _ := x.Command(program, e.Argv, depth)
	if len(layers) == 0 || layers[0].Command.Path != e.Filename {
		layers = []sandbox.Finding{{Command: &policy.CommandRequest{Depth: depth, Called: program, Path: e.Filename, Name: e.Argv[0], Args: e.Argv[1:]}}}
	}
	for i, l := range layers {
		if l.Command.Subject = subject; i == 0 || p.JudgeCommand(*l.Command).Verdict > policy.Audit {
			found = append(found, advice.Request{Command: l.Command})
		}
	}
	return found
}

// planted returns the denial of a rule that judges a file by more than its path, and nothing for any other.
func planted(rule string) policy.Decision {
	if rule != "git-settings" && rule != "git-hooks" && rule != "agent-project-settings" {
		return policy.Decision{}
	}
	return policy.Decision{Verdict: policy.Deny, Rule: rule}
}

func fileRequests(e *audit.Event, subject policy.Subject, p *policy.Policy) (found []advice.Request) {
	op, ok := named(string(e.Type[len(audit.TypeFilePrefix):]), policy.OpMknod)
	if !ok || !path.IsAbs(e.Path) {
		return nil
	}
	var denial policy.Decision
	if e.Policy != nil {
		denial = planted(e.Policy.Rule)
	}
	if op != policy.OpRename && op != policy.OpLink {
		return []advice.Request{{File: &policy.FileRequest{Subject: subject, Op: op, Path: e.Path}, Planted: denial}}
	}
	// That is how git saves its settings.
	if denial.Rule == "git-settings" && e.Path == e.NewPath+".lock" {
		return []advice.Request{{File: &policy.FileRequest{Subject: subject, Op: policy.OpCreate, Path: e.NewPath}, Planted: denial}}
	}
	// If neither end is denied, the file would have shed a rule.
	for _, end := range [...]string{e.Path, e.NewPath} {
		if r := (policy.FileRequest{Subject: subject, Op: op, Path: end}); path.IsAbs(end) && p.JudgeFile(r).Verdict > policy.Audit {
			found = append(found, advice.Request{File: &r})
		}
	}
	return found
}
