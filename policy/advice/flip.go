// Package advice writes policy YAML: the rule that would change one decision, and the rules
// that would have let a session through.
//
// Names in requests come from supervised programs, so each is escaped into a literal. It may
// import policy, and only the command line imports it.
package advice

import (
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/glob"
)

// Request is one request of any kind. Exactly one field is set, Tree aside.
type Request struct {
	Command *policy.CommandRequest
	File    *policy.FileRequest
	Socket  *policy.SocketRequest
	Network *policy.NetworkRequest
	Signal  *policy.SignalRequest
	Env     string
	// Tree says that File stands for a directory and all that is in it.
	Tree bool
	// Planted is the denial of File for what git or an agent would run, if it has had one. It holds until a rule of the user's comes first.
	Planted policy.Decision
	// Beyond describes, for Learn, a denial that no rule would lift.
	Beyond string
	// Preset names, for Learn, the one that lifts a denial which is not a rule's.
	Preset string
}

// IsAgents reports whether the request is a launched agent's own.
func (r Request) IsAgents() bool { return ruleFor(r, false).subject == policy.Agent }

// Flip returns the YAML that allows or denies requests of one kind, when it stands before the other rules.
func Flip(allow bool, requests ...Request) string {
	decision := "deny"
	if allow {
		decision = "allow"
	}
	var lines []string
	for _, r := range requests {
		switch {
		case r.Env != "" && allow:
			return envYAML([]string{r.Env})
		case r.Env != "":
			return "env_policy:\n  deny: " + list(glob.Escape(r.Env)) + "\n"
		}
		rule := ruleFor(r, allow)
		for _, text := range [...]string{rule.list + ":\n", rule.yaml(decision)} {
			if !slices.Contains(lines, text) {
				lines = append(lines, text)
			}
		}
	}
	return strings.Join(lines, "")
}
