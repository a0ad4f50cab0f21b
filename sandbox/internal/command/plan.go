package command

import (
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/unwrap"
)

// Layer is one program.
type Layer struct {
	Request policy.CommandRequest
	// Raw is the path before it was made canonical.
	Raw  string
	Argv []string
	// Wrapper is the program that starts this one, and Name what that calls it. The first layer has neither.
	Wrapper, Name string
	// Later says that an exec of its own will start the program.
	Later bool
	// Decision is set by Judge.
	Decision policy.Decision
}

// Program is a file that is to be found running.
type Program struct {
	ID resolve.ID
	// aliases are the restricted programs of the system that it is a copy of, and onPath the others.
	aliases, onPath []string
	// suspect says that the session could have made the file or its name. Only then is onPath looked for.
	suspect bool
	// alike are the restricted programs that it was compared with. If state is set, those are only the ones of its size.
	alike []string
	state state
}

// Plan is what an exec will do.
type Plan struct {
	Layers []Layer
	// Runs and Argv are what the kernel will start: for a script, its interpreter.
	Runs Program
	Argv []string
	// Opaque says that we could not tell: the file is unreadable, or binfmt_misc's business.
	Opaque bool
	// Loads is the program that the dynamic loader is asked to run, without an exec.
	Loads *Program
	// SetID says that the program would have gained rights.
	SetID bool
}

// ShellScript returns the script, if the exec itself starts a shell with -c.
func (p *Plan) ShellScript() (string, bool) {
	for i := range p.Layers {
		l := &p.Layers[i]
		if l.Later {
			break
		}
		for _, name := range [...]string{l.Request.Applet, l.Request.Path, l.Request.Called} {
			if name = name[strings.LastIndexByte(name, '/')+1:]; unwrap.IsShell(name) {
				if script, ok := unwrap.ShellCommand(name, l.Argv); ok {
					return script, true
				}
			}
		}
	}
	return "", false
}

// Judge fills in every layer's decision, and returns the strictest. Of equals it takes the outermost.
func (p *Plan) Judge(rules *policy.Policy, subject policy.Subject, depth int) (strictest *Layer) {
	for i := range p.Layers {
		l := &p.Layers[i]
		l.Request.Subject, l.Request.Depth = subject, depth
		if l.Decision = rules.JudgeCommand(l.Request); i == 0 || l.Decision.Verdict > strictest.Decision.Verdict {
			strictest = l
		}
	}
	return strictest
}
