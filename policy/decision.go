package policy

import "time"

// Verdict is a rule's answer. The values rise in strictness.
type Verdict uint8

// The verdicts. Absorb and Redirect occur in signal rules only.
const (
	Allow Verdict = iota
	Audit
	Redirect
	Absorb
	Approve
	Deny
)

var verdictNames = [...]string{"allow", "audit", "redirect", "absorb", "approve", "deny"}

func (v Verdict) String() string { return verdictNames[v] }

// Position is a place in a policy file. Embedded files have names such as "built-in".
type Position struct {
	File string
	Line int
}

// Decision is the answer to one request.
type Decision struct {
	Verdict Verdict
	// Rule names the rule that matched, or says that none did.
	Rule string
	// Message has its placeholders filled in. It is empty for Allow.
	Message    string
	At         Position
	Quiet      bool
	Timeout    time.Duration
	RedirectTo int
	// Withheld marks the quiet denial of a secret, which is to be told if the command fails.
	Withheld bool
	// Preset names the one that would lift a denial. Message says so too.
	Preset string
}

// Stricter returns the stricter decision, and d where they are equal.
func (d Decision) Stricter(other Decision) Decision {
	if other.Verdict > d.Verdict {
		return other
	}
	return d
}
