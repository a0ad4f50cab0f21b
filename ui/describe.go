package ui

import (
	"cmp"
	"path"
	"strconv"
	"strings"

	"agentsh/sandbox/audit"
)

// Describe names an event's request, escaped: "exec /usr/bin/wget (via env)".
func Describe(e *audit.Event) string {
	verb, object := Request(e)
	if object == "" {
		return verb
	}
	return verb + " " + object
}

// Request returns the two halves of Describe.
func Request(e *audit.Event) (verb, object string) {
	switch {
	case e.Type == audit.TypeExec:
		verb, object = "exec", cmp.Or(e.Filename, e.RawFilename)+Via(e)
	case e.Type.IsFile():
		verb, object = cmp.Or(e.Operation, string(e.Type[len(audit.TypeFilePrefix):])), e.Path
		if e.NewPath != "" {
			object += " -> " + e.NewPath
		}
	case e.Type == audit.TypeUnixSocket:
		verb, object = cmp.Or(e.Operation, "connect"), e.Path
	case e.Type == audit.TypeNetConnect:
		verb, object = cmp.Or(e.Operation, "connect"), endpoint(e)
	case e.Type == audit.TypeNetRequest:
		if verb, object = e.Operation, endpoint(e)+e.Path; e.Detail != "" {
			object += " (" + e.Detail + ")"
		}
	case e.Type == audit.TypeLimit:
		verb, object = "limit", e.Limit+": "+e.Message
	case e.Type.IsSignal():
		verb, object = "signal", cmp.Or(e.Signal, strconv.Itoa(e.SignalNumber))+" to "+signalTarget(e.TargetPID)
	case e.Type.IsBlockList() && e.Fields != nil && e.Type != audit.TypeSyscallBlocked:
		verb, object = cmp.Or(e.Fields.Syscall, "socket"), socketKind(e.Fields)
	case e.Fields != nil && e.Fields.Syscall != "":
		verb, object = "syscall", e.Fields.Syscall
	default:
		verb, object = string(e.Type), cmp.Or(e.Request, e.Message, e.Path)
	}
	return Escape(verb), Escape(object)
}

// Via returns " (via env)" for a program that was found inside a wrapper, not yet escaped.
func Via(e *audit.Event) string {
	if e.UnwrappedFrom == "" || e.UnwrappedFrom == e.Filename {
		return ""
	}
	return " (via " + path.Base(e.UnwrappedFrom) + ")"
}

func endpoint(e *audit.Event) string {
	host := cmp.Or(e.Domain, e.Address)
	if e.Port == 0 {
		return host
	}
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if host += ":" + strconv.Itoa(e.Port); e.Domain == "" && e.LookedUp != "" {
		host += " (" + e.LookedUp + ")"
	}
	return host
}

func signalTarget(pid int) string {
	switch {
	case pid == 0:
		return "its process group"
	case pid == -1:
		return "every process"
	case pid < 0:
		return "process group " + strconv.Itoa(-pid)
	}
	return "pid " + strconv.Itoa(pid)
}

func socketKind(f *audit.Fields) string {
	var parts []string
	add := func(label string, name *string, number *int) {
		if name != nil && *name != "" {
			parts = append(parts, *name)
		} else if number != nil {
			parts = append(parts, label+" "+strconv.Itoa(*number))
		}
	}
	add("family", f.FamilyName, f.FamilyNumber)
	add("type", f.TypeName, f.TypeNumber)
	add("protocol", f.ProtocolName, f.ProtocolNumber)
	return strings.Join(parts, " ")
}

// Outcome says in a word or two what policy did about a request, or "" if it simply went through.
func Outcome(e *audit.Event) (word string, tone Tone) {
	switch {
	case e.Denied():
		return "denied", Bad
	case e.Policy != nil && e.Policy.Unasked:
		return "would ask", Caution
	case e.WouldDeny():
		return "would deny", Caution
	case e.Type == audit.TypeSignalRedirected && e.Policy != nil && e.Policy.EffectiveDecision == "allow":
		return "would redirect", Caution
	case e.Type == audit.TypeSignalRedirected:
		return "redirected", Caution
	case e.Type == audit.TypeSignalAbsorbed && e.Policy != nil && e.Policy.EffectiveDecision == "allow":
		return "would absorb", Caution
	case e.Type == audit.TypeSignalAbsorbed:
		return "absorbed", Caution
	}
	return "", Plain
}

// Rule names the rule or the setting that decided, escaped.
func Rule(e *audit.Event) string {
	switch {
	case e.Policy != nil && e.Policy.Rule != "":
		return Escape(e.Policy.Rule)
	case e.Fields != nil && e.Fields.RuleName != "":
		return Escape(e.Fields.RuleName)
	case e.Type == audit.TypeSyscallBlocked:
		return "sandbox.seccomp.syscalls"
	case e.Type == audit.TypeFamilyBlocked:
		return "sandbox.seccomp.blocked_socket_families"
	}
	return Escape(e.PolicyRule)
}

// Reason returns "rule NAME", with the rule's message and any further consequence, escaped.
func Reason(e *audit.Event) string {
	reason := "by policy"
	if rule := Rule(e); rule != "" {
		reason = "rule " + rule
	}
	if e.RedirectTo != "" {
		reason += ": replaced by " + Escape(e.RedirectTo)
	}
	if e.Fields != nil && e.Fields.Outcome == audit.OutcomeKilled {
		reason += ": the process was killed"
	}
	if e.Policy != nil && e.Policy.Message != "" {
		reason += ": " + Shorten(Escape(strings.TrimSpace(e.Policy.Message)), maxInlineText)
	}
	return reason
}
