package cli

import (
	"cmp"
	"fmt"
	"net"
	"path"
	"slices"
	"strconv"
	"strings"

	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/ui"
)

// explanation is the answer of why: a finding for each layer of a command, or each step of a write.
type explanation struct {
	policy   *policy.Policy
	findings []sandbox.Finding
	// variable is set for --env.
	variable string
	// tree is the request, if it is about a directory.
	tree  *policy.FileRequest
	notes []string
}

// decisive is the strictest finding, and the innermost if all are allowed.
func (e *explanation) decisive() sandbox.Finding {
	if f := slices.MaxFunc(e.findings, func(a, b sandbox.Finding) int { return cmp.Compare(a.Verdict, b.Verdict) }); f.Verdict != policy.Allow || f.Mode == policy.ModeDisabled {
		return f
	}
	return e.findings[len(e.findings)-1]
}

func (e *explanation) text(colour bool) string {
	var b strings.Builder
	f := e.decisive()
	word, tone := outcome(f)
	fmt.Fprintf(&b, "%s: %s\n  %s\n", ui.Paint(colour, tone, word), e.request(f), source(f))
	if f.Message != "" {
		fmt.Fprintf(&b, "  %s\n", ui.Escape(audit.Mask(strings.TrimSpace(f.Message), nil)))
	}
	if len(e.findings) > 1 && f.Mode != policy.ModeDisabled {
		b.WriteString("\n")
		for i, each := range e.findings {
			_, tone := outcome(each)
			verdict := ui.Paint(colour, tone, fmt.Sprintf("%-7s", each.Verdict))
			fmt.Fprintf(&b, "  %d. %s %s\n             %s\n", i+1, verdict, e.request(each), ui.Paint(colour, ui.Faint, source(each)))
		}
	}
	for _, note := range e.notes {
		fmt.Fprintf(&b, "\n%s\n", ui.Escape(note))
	}
	return b.String() + "\n" + e.remedy(f)
}

func outcome(f sandbox.Finding) (string, ui.Tone) {
	switch {
	case f.Verdict == policy.Allow || f.Mode == policy.ModeDisabled:
		return "allowed", ui.Good
	case f.Verdict == policy.Audit:
		return "allowed and logged", ui.Good
	case !f.Refused() && f.Verdict == policy.Approve:
		return "allowed in audit mode, would need approval", ui.Caution
	case !f.Refused():
		return "allowed in audit mode, would deny", ui.Caution
	case f.Verdict == policy.Approve:
		return "needs approval", ui.Caution
	}
	return "denied", ui.Bad
}

func (e *explanation) request(f sandbox.Finding) string {
	switch {
	case f.Command != nil:
		argv := []string{cmp.Or(f.Command.Path, f.Command.Called)}
		if applet := f.Command.Applet; applet != "" && !slices.Equal(f.Command.Args[:min(1, len(f.Command.Args))], []string{applet}) {
			argv = append(argv, applet)
		}
		return "exec " + audit.Mask(ui.CommandLine(append(argv, f.Command.Args...)), nil)
	case f.File != nil:
		return f.File.Op.String() + " " + ui.Escape(f.File.Path)
	case f.Socket != nil:
		return "connect " + ui.Escape(f.Socket.Path)
	case f.Network != nil:
		r := f.Network
		text := "connect " + ui.Escape(net.JoinHostPort(cmp.Or(r.Domain, r.Addr.String()), strconv.Itoa(int(r.Port))))
		if r.Domain != "" && r.Addr.IsValid() {
			text += " (" + r.Addr.String() + ")"
		}
		return text
	}
	return "variable " + ui.Escape(e.variable)
}

func source(f sandbox.Finding) string {
	switch {
	case f.Mode == policy.ModeDisabled:
		return "not judged: this part of the sandbox is off, or the command holds the file already"
	case f.Rule == policy.NoMatch && f.Verdict == policy.Allow:
		return "no rule matches"
	case f.At.File == "":
		return "rule " + ui.Escape(f.Rule)
	}
	return "rule " + ui.Escape(f.Rule) + " at " + ui.Escape(f.At.String())
}

// remedy says what would turn the decision round.
func (e *explanation) remedy(decisive sandbox.Finding) string {
	allow, requests := decisive.Verdict > policy.Audit, []advice.Request(nil)
	for _, f := range e.findings {
		switch {
		case allow && f.Verdict <= policy.Audit || !allow && f != decisive:
			continue
		case strings.HasPrefix(f.Rule, "sandbox."):
			return "No rule changes this, but the setting " + f.Rule + " does.\n"
		case f.Fixed || f.Mode == policy.ModeDisabled:
			return "No rule changes this.\n"
		case allow && decisive.Preset != "":
			return e.presetRemedy(decisive.Preset)
		case allow && path.Base(f.At.File) == ".agentsh.yaml":
			return "To allow it, change " + ui.Escape(f.At.String()) + ": no other policy overrules a project's file.\n"
		case allow && strings.HasPrefix(f.At.File, "profile ") && e.variable == "":
			return "To allow it, give a rule of yours subject: commands, which puts its list ahead of the profile's.\n"
		case allow && f.Rule == "env_policy.agent":
			return "No rule changes this.\n"
		case allow && f.Rule == "env_policy.deny" && f.At.File != "built-in":
			return "To allow it, take its pattern out of " + ui.Escape(f.At.String()) + ": in one file, deny beats allow.\n"
		}
		requests = append(requests, advice.Request{
			Command: f.Command, File: f.File, Socket: f.Socket, Network: f.Network, Env: e.variable,
			Tree: e.tree != nil && f.File == e.tree,
		})
	}
	lead := "To deny it, "
	if allow {
		lead = "To allow it, "
	}
	if e.policy.Locked {
		lead += "an administrator can "
	}
	rules := advice.Flip(allow, requests...)
	if allow && e.tree != nil && e.policy.Sensitivity().Mixed(*e.tree) {
		rules = "# WARNING: this also opens what other rules protect in that directory.\n" + rules
	}
	return lead + "put this ahead of the policy's other rules:\n\n" + rules
}
