package shell

import (
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/shell/internal/front"
)

// WouldRemove begins the warning event of a variable that only audit mode has left in place.
const WouldRemove = "would remove the variable "

// environment is what env_policy makes of the caller's variables.
type environment struct {
	// removed are names, as are wouldRemove in audit mode, and agentOnly, which only a launched agent gets.
	removed, wouldRemove, agentOnly []string
	// withheld are those of removed and agentOnly that are set, and may be secrets.
	withheld []string
	// secrets are the values to mask.
	secrets []string
}

func (v *invocation) filterEnvironment() {
	e, mode := &v.env, v.policy.Settings.Mode
	v.program.Env = slices.DeleteFunc(v.environ(), func(variable string) bool {
		name, value, _ := strings.Cut(variable, "=")
		d := v.policy.JudgeEnv(name, policy.Commands)
		if d.Verdict != policy.Deny {
			return false
		}
		if d.Rule != "env_policy.allow" || !isEveryday(name, value) {
			e.secrets = append(e.secrets, value)
			if mode == policy.ModeEnforce && value != "" {
				e.withheld = append(e.withheld, name)
			}
		}
		switch {
		case mode == policy.ModeDisabled:
		case mode == policy.ModeAudit:
			e.wouldRemove = append(e.wouldRemove, name)
		case v.Agent != "" && v.policy.JudgeEnv(name, policy.Agent).Verdict != policy.Deny:
			e.agentOnly = append(e.agentOnly, name)
		default:
			e.removed = append(e.removed, name)
			return true
		}
		return false
	})
	if v.Agent != "" && mode == policy.ModeEnforce {
		e.agentOnly = append(e.agentOnly, v.policy.AgentVariables()...)
	}
}

// withheld names the secrets that commands lack. One that has a stand-in is not missed.
func (v *invocation) withheld() []string {
	return slices.DeleteFunc(v.env.withheld, func(name string) bool {
		return slices.ContainsFunc(v.policy.Credentials, func(c *policy.Credential) bool { return c.Env == name })
	})
}

// isEveryday reports whether a variable that missed an allow list is plainly no secret. Masking the
// home directory or the user's name would blot out the log.
func isEveryday(name, value string) bool {
	const names = " USER LOGNAME USERNAME HOSTNAME LANG LANGUAGE TERM COLORTERM TERM_PROGRAM EDITOR VISUAL PAGER NODE_ENV TZ "
	return strings.Contains(names, " "+name+" ") || strings.HasPrefix(name, "LC_") || strings.HasPrefix(name, "XDG_") ||
		strings.HasPrefix(name, "AGENTSH_") || strings.HasPrefix(value, "/") && (strings.HasSuffix(name, "PATH") || exists(value))
}

// environ is the caller's environment, without what was meant for us alone.
func (v *invocation) environ() []string {
	return slices.DeleteFunc(front.Environ(), func(variable string) bool {
		return v.remote.forced && strings.HasPrefix(variable, originalCommand+"=")
	})
}
