// Package advice writes policy YAML: the rule that would change one decision, and the rules
// that would have let a session through.
//
// Names in requests come from supervised programs, so each is escaped into a literal. It may
// import policy, and only the command line imports it.
package advice

import (
	"agentsh/policy"
	"agentsh/policy/internal/glob"
)

// Request is one request of any kind. Exactly one field is set.
type Request struct {
	Command *policy.CommandRequest
	File    *policy.FileRequest
	Socket  *policy.SocketRequest
	Network *policy.NetworkRequest
	Signal  *policy.SignalRequest
	Env     string
}

// Flip returns the YAML that allows or denies r, when it stands before the other rules.
func Flip(r Request, allow bool) string {
	if r.Env != "" {
		if allow {
			return envYAML([]string{r.Env})
		}
		return "env_policy:\n  deny: " + list(glob.Escape(r.Env)) + "\n"
	}
	decision := "deny"
	if allow {
		decision = "allow"
	}
	rule := ruleFor(r, allow)
	return rule.list + ":\n" + rule.yaml(decision)
}
