// Package policy turns policy files into a Policy, and a request into a Decision.
//
// [Load] finds and combines the files. The Judge methods then answer for one request each:
// they are safe for concurrent use, and neither make a system call nor allocate when they allow.
// A denial is judged again under the presets that are not in use, and names one that would lift it.
// Enforcing the answer is the business of package sandbox.
//
// It may import unwrap, internal/gitargs and internal/secret, and nothing else of agentsh.
package policy

import "strconv"

//go:generate go run ./internal/gen

// Options are the caller's part in choosing a policy. A locked policy overrides all but Agent and Dir.
type Options struct {
	// Files, Workspace and Mode come from flags or variables, and may be empty.
	Files     []string
	Workspace string
	Mode      Mode
	// Agent names a profile: what AgentFor returns, or "generic". It is empty outside a launch.
	Agent   string
	Environ []string
	// Dir is the working directory, or "" if that has been deleted.
	Dir string
	// Presets are names, which add to those in the files.
	Presets []string
	// Recall, if set, returns the project files as the session first saw them. It is given the policy with Locked and Home set.
	Recall func(*Policy) ([]ProjectFile, error)
}

// Policy is the rules and settings of one invocation.
type Policy struct {
	// Hash identifies the content of every file that went into the policy.
	Name, Hash string
	Locked     bool
	// Home and Workspace are canonical. Either is empty if there is none.
	Home, Workspace string
	// Presets are the names of those in use, sorted.
	Presets  []string
	Settings Settings
	Warnings []Warning
	// Files are the paths that the supervised side must not change or create, because this or
	// the next invocation reads its policy from them.
	Files []string
	// Sources are the policy files that were read, in order, without the project's.
	Sources []string
	// Projects are the project files, which are among Files.
	Projects []ProjectFile
	// Credentials are in the order of the files.
	Credentials []*Credential

	// Each list is judged once for the policy and once for each project file, and the strictest answer wins.
	commands []*commandList
	files    []*pathList
	sockets  func() []*pathList
	signals  []*ruleList
	network  []*networkList

	// closedSources is the one of files that holds CredentialSource, or nil.
	closedSources *pathList

	env          envPolicy
	wrap, unwrap []string
	reads        ReadPlan
	// busy are the directories in which much is made, and launched says that there is a profile.
	busy     [3]string
	launched bool
	// doubts are the paths that Survey looks into.
	doubts []spelling
	// ownSockets says that a file has socket rules.
	ownSockets bool
	// rootLinks are the symlinks by which the home and a pinned workspace were named.
	rootLinks []string
	gitRoot   string
	undo      undoPlaces

	origin  *origin
	watched []watchedFile

	// offers is nil in a policy that was compiled only to be compared with.
	offers func() []offer
	// unblockable are the calls that nothing but the built-in list blocks.
	unblockable []string
}

// Warning is something in a policy that does not have the effect that it seems to have.
type Warning struct {
	// At is zero if no file is to blame.
	At   Position
	Text string
}

func (w Warning) String() string {
	if w.At.File == "" {
		return w.Text
	}
	return w.At.String() + ": " + w.Text
}

func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Transparent returns the changes to the list of wrappers.
func (p *Policy) Transparent() (add, remove []string) { return p.wrap, p.unwrap }

func (p *Policy) warn(at Position, text string) { p.Warnings = append(p.Warnings, Warning{at, text}) }
