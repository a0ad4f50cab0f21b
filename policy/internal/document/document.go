// Package document reads one policy file into checked, typed values.
//
// It knows nothing of the machine: variables, symlinks and the combining of files are the
// business of package policy. It may import glob and kernel.
package document

import "time"

// What one file may hold.
const (
	MaxBytes   = 1 << 20
	MaxRules   = 10_000
	MaxValues  = 200_000 // after aliases and braces are expanded
	MaxPattern = 4096
)

// Document is one policy file.
type Document struct {
	File, Name, Description string
	// Standalone is "extends: none", written or implied by "version: 1".
	Standalone bool
	// Upstream is "version: 1".
	Upstream bool
	Locked   bool
	// Embedded says that the file is part of the binary. Parse leaves it false.
	Embedded  bool
	Workspace Text
	// Presets are names in lower case, which may not exist.
	Presets []Text
	// Keys are the top-level keys, with their lines.
	Keys []Text

	// A list that the file leaves out is nil.
	Commands, Files, Sockets, Signals, Network []Rule
	Env                                        *Env
	Wrap, Unwrap                               []string

	Credentials []Credential

	Settings Settings
	Warnings []Text
}

// Text is a value and the line that it stands on.
type Text struct {
	Value string
	Line  int
}

// Verdict indexes Verdicts.
type Verdict uint8

// The verdicts, in the order of package policy.
const (
	Allow Verdict = iota
	Audit
	Redirect
	Absorb
	Approve
	Deny
)

// Side says whom a rule is for.
type Side uint8

// The sides of a launch.
const (
	BothSides Side = iota
	CommandsOnly
	AgentOnly
)

// Rule is an entry of any of the five lists.
type Rule struct {
	Name, Message string
	Line          int
	Verdict       Verdict
	Side          Side
	Quiet         bool
	// Served is "served_by: session".
	Served bool
	// Ops has a bit for each operation, by its place in FileOps or SocketOps.
	Ops     uint16
	Timeout time.Duration
	// Patterns are the rule's commands, paths or domains.
	Patterns []string

	Command *Command
	Signal  *Signal
	Network *Network
}

// Command holds the conditions of a command rule other than its names.
type Command struct {
	Args []Regexp
	// ForcePush is "does: force-push".
	ForcePush bool
	// MaxDepth is -1 for no limit.
	MinDepth, MaxDepth int
}

// Regexp is a valid regular expression. Text without Needle cannot match it.
type Regexp struct{ Source, Needle string }

// Signal holds the conditions of a signal rule.
type Signal struct {
	// Set has bit n-1 for signal n. It is 0 for every signal.
	Set uint64
	// Relation is a bit by the target's place in Targets, or 0 for any.
	Relation uint16
	// Names are the patterns of a "process" target.
	Names []string
	// MaxPID is 0 unless the target is a "pid_range".
	MinPID, MaxPID int
	RedirectTo     int
}

// Network holds the conditions of a network rule other than its domains.
type Network struct {
	Ports []PortRange
	// CIDRs are masked and unmapped. They are text because a netip.Prefix cannot be static data.
	CIDRs []string
	// Methods are in capitals. GraphQL is for a credential's rules only.
	Methods, Paths, GraphQL []string
}

// PortRange includes both ends.
type PortRange struct{ Low, High uint16 }

// Env is an env_policy.
type Env struct {
	Allow, Deny, Agent []Text
	// Values are the words of deny_values.
	Values []Text
}

// The words of the format, in the order of their numbers or bits.
var (
	Verdicts = []string{"allow", "audit", "redirect", "absorb", "approve", "deny"}
	FileOps  = []string{
		"read", "list", "stat", "access", "readlink", "write", "create", "delete",
		"rmdir", "mkdir", "rename", "link", "symlink", "chmod", "chown", "mknod",
	}
	SocketOps = []string{"connect", "bind", "listen", "sendto"}
	Targets   = []string{
		"self", "children", "descendants", "siblings", "parent", "session", "system", "user", "external",
		"process", "pid_range",
	}
	Placeholders = []string{
		"Path", "Operation", "Command", "Args", "Domain", "RemoteAddr", "RemotePort", "Signal", "PID",
	}
)

// Sets of file operations.
const (
	ReadOps   uint16 = 0b11
	ChangeOps uint16 = 0xffff &^ 0b11111
	AllOps    uint16 = 0xffff
)
