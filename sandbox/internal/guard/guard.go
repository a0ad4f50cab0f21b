// Package guard holds the rules that are the supervisor's own. No policy can switch them off, since
// without them none of its rules would hold. It imports policy, session, trap and the leaves.
package guard

import "agentsh/policy"

// A Guard is one such rule.
type Guard uint8

// These hold in audit mode too.
const (
	None Guard = iota
	OwnFiles
	OwnProcesses
	OtherProcesses
	OtherTerminals
	RawDevices
	NewMounts
	KeptFiles
	UndoRequired

	// These close a way around one part's rules, and so follow its mode.

	HiddenSockets
	RawSockets
	OtherProxy
	NameServers
	UnknownPayload
	ExecChanged
	UnknownRequest
)

var rules = [...]struct{ name, message string }{
	OwnFiles:       {"agentsh-files", "agentsh's policy, log and program cannot be changed from inside"},
	OwnProcesses:   {"agentsh-processes", "agentsh cannot be signalled from inside"},
	OtherProcesses: {"other-processes", "that process is closed to this session"},
	OtherTerminals: {"other-terminals", "that terminal belongs to another session"},
	RawDevices:     {"raw-devices", "a disk or the machine's memory would get around every file rule"},
	NewMounts:      {"new-mounts", "file rules cannot tell what this mount holds"},
	KeptFiles:      {"agentsh-undo", "what undo keeps cannot be read from inside"},
	UndoRequired:   {"undo-required", "ask the user to make room, or to make this change"},
	HiddenSockets:  {"hidden-sockets", "a directory that cannot be listed may hold a closed socket"},
	RawSockets:     {"raw-sockets", "its packets would not be held to the network rules"},
	OtherProxy:     {"other-proxy", "that proxy would not apply the network rules; use the one in $https_proxy"},
	NameServers:    {"name-servers", "its questions would not be held to the rules on domains; use the proxy in $https_proxy"},
	UnknownPayload: {"unknown-payload", "what this would run cannot be told"},
	UnknownRequest: {"unknown-request", "what this request would do with the credential cannot be told"},
	ExecChanged:    {"exec-changed", "the program or its arguments changed after they were judged"},
}

// Decision is the guard's denial.
func (g Guard) Decision() policy.Decision {
	return policy.Decision{Verdict: policy.Deny, Rule: rules[g].name, Message: rules[g].message, Quiet: g == OtherProcesses}
}

// Named returns the guard that the log calls so, or None. A user's rule may have the same name.
func Named(name string) Guard {
	for g, rule := range rules {
		if rule.name == name {
			return Guard(g)
		}
	}
	return None
}
