package audit

import "time"

// Type is an event's "type" field.
type Type string

// The event types. File events are TypeFilePrefix followed by the operation.
const (
	TypeSessionStart     Type = "session_start"
	TypeSessionEnd       Type = "session_end"
	TypeExec             Type = "execve"
	TypeFilePrefix       Type = "file_"
	TypeUnixSocket       Type = "unix_socket_op"
	TypeNetConnect       Type = "net_connect"
	TypeNetRequest       Type = "net_request"
	TypeSignalBlocked    Type = "signal_blocked"
	TypeSignalSent       Type = "signal_sent"
	TypeSignalRedirected Type = "signal_redirected"
	TypeSignalAbsorbed   Type = "signal_absorbed"
	TypeSyscallBlocked   Type = "seccomp_blocked"
	TypeFamilyBlocked    Type = "seccomp_socket_family_blocked"
	TypeSocketRule       Type = "seccomp_socket_rule_blocked"
	TypeFilterInstalled  Type = "seccomp_filter_installed"
	TypeNotify           Type = "seccomp_notify"
	TypeApproval         Type = "approval"
	TypeRecording        Type = "recording"
	TypeWarning          Type = "warning"
	TypeRuleGranted      Type = "rule_granted"
	TypeRunsLater        Type = "runs_later"
	TypePolicyReloaded   Type = "policy_reloaded"
	TypeLimit            Type = "limit_exceeded"
	TypeLeftOut          Type = "events_left_out"
	TypeLogRemoved       Type = "log_removed"
)

// Action is what became of a request.
type Action string

// The actions.
const (
	Allowed Action = "allowed"
	Blocked Action = "blocked"
)

// Verdict is a policy verdict by name: allow, audit, redirect, absorb, approve or deny.
type Verdict string

// Outcome is what became of a call on a block list.
type Outcome string

// The outcomes.
const (
	OutcomeAllowed            Outcome = "allowed"
	OutcomeDenied             Outcome = "denied"
	OutcomeKilled             Outcome = "killed"
	OutcomeVanished           Outcome = "vanished"
	OutcomeDenyFailed         Outcome = "deny_failed"
	OutcomeDenyFallbackFailed Outcome = "deny_fallback_failed"
)

// Event is one line of the log. Each type uses its own few fields, and the others stay out of the JSON.
type Event struct {
	Type      Type      `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	SessionID string    `json:"session_id"`
	// Invocation is the supervisor's process id, which tells apart the writers of one session.
	Invocation int `json:"invocation"`
	// Step is 0 for what belongs to none: a launched agent's own business, and a terminal's start and end.
	Step   int    `json:"step,omitempty"`
	Source string `json:"source,omitempty"`
	Engine string `json:"engine,omitempty"`
	PID    int    `json:"pid,omitempty"`
	// Subject is "agent" for the launched agent's own calls.
	Subject string `json:"subject,omitempty"`

	// execve; Argv also in session_start.
	ParentPID      int      `json:"parent_pid,omitempty"`
	Depth          *int     `json:"depth,omitempty"`
	Filename       string   `json:"filename,omitempty"`
	RawFilename    string   `json:"raw_filename,omitempty"`
	Argv           []string `json:"argv,omitempty"`
	Truncated      bool     `json:"truncated,omitempty"`
	UnwrappedFrom  string   `json:"unwrapped_from,omitempty"`
	PayloadCommand string   `json:"payload_command,omitempty"`

	// Files, unix sockets and the network. Path is also a recording's file name.
	Operation string `json:"operation,omitempty"`
	Path      string `json:"path,omitempty"`
	// NewPath is the other end of a rename or link, and a symlink's text.
	NewPath string `json:"new_path,omitempty"`
	Hidden  Hidden `json:"hidden,omitempty"`
	Domain  string `json:"domain,omitempty"`
	// LookedUp is the name in the last DNS answer that had the address. No rule has seen it.
	LookedUp string `json:"looked_up,omitempty"`
	Address  string `json:"address,omitempty"`
	Port     int    `json:"port,omitempty"`
	// net_request: Operation is the method, Credential the one that it carried, and Detail its refs or GraphQL operations.
	Credential string `json:"credential,omitempty"`
	Detail     string `json:"detail,omitempty"`

	// Signals. Decision is the rule's; EffectiveAction and Policy are there too.
	SenderPID    int     `json:"sender_pid,omitempty"`
	TargetPID    int     `json:"target_pid,omitempty"`
	Signal       string  `json:"signal,omitempty"`
	SignalNumber int     `json:"signal_number,omitempty"`
	TargetType   string  `json:"target_type,omitempty"`
	Decision     Verdict `json:"decision,omitempty"`
	PolicyRule   string  `json:"policy_rule,omitempty"`
	RedirectTo   string  `json:"redirect_to,omitempty"`

	EffectiveAction Action  `json:"effective_action,omitempty"`
	Policy          *Ruling `json:"policy,omitempty"`
	Fields          *Fields `json:"fields,omitempty"`

	// session_start and session_end.
	Version string `json:"version,omitempty"`
	// HasSteps tells an invocation that names its steps from an older one, which counts as one step.
	HasSteps    bool     `json:"has_steps,omitempty"`
	Kind        Kind     `json:"kind,omitempty"`
	Workspace   string   `json:"workspace,omitempty"`
	Mode        string   `json:"mode,omitempty"`
	PolicyName  string   `json:"policy_name,omitempty"`
	PolicyHash  string   `json:"policy_hash,omitempty"`
	Agent       string   `json:"agent,omitempty"`
	Presets     []string `json:"presets,omitempty"`
	PolicyFiles []string `json:"policy_files,omitempty"`
	// RemovedEnv holds names only.
	RemovedEnv []string `json:"removed_env,omitempty"`
	// Degraded names each guarantee that this machine cannot give.
	Degraded      []string `json:"degraded,omitempty"`
	RemoteAddress string   `json:"remote_address,omitempty"`
	RemoteCommand string   `json:"remote_command,omitempty"`
	// ExitStatus is 128 plus the number for a death by Signal.
	ExitStatus *int   `json:"exit_status,omitempty"`
	SyslogLost int    `json:"syslog_lost,omitempty"`
	Usage      *Usage `json:"usage,omitempty"`

	// limit_exceeded: Limit is the policy's key, or "timeout". Message says the rest.
	Limit string `json:"limit,omitempty"`

	// approval: Request is the question's text.
	Request    string `json:"request,omitempty"`
	Answer     Answer `json:"answer,omitempty"`
	AnsweredBy string `json:"answered_by,omitempty"`

	// runs_later: Setting is a key in git's settings at Path, and SHA256 stands for what would have run before the change.
	Setting string `json:"setting,omitempty"`

	// recording: written when it is finished. Truncated says that the size limit ended it.
	SHA256 string `json:"sha256,omitempty"`
	Bytes  int64  `json:"bytes,omitempty"`

	// warning, events_left_out and log_removed.
	Message string `json:"message,omitempty"`
	// LeftOut counts this writer's events since its last such line, and LeftOutDenials the denials among them.
	LeftOut        int `json:"left_out,omitempty"`
	LeftOutDenials int `json:"left_out_denials,omitempty"`

	// The rest is the log's own: Write ignores what the caller puts here.

	// RawBytes holds the exact bytes of each string that is not UTF-8, by field ("path", "argv.1").
	// The reader puts them back in their fields.
	RawBytes map[string][]byte `json:"raw_bytes,omitempty"`
	// LostEvents counts earlier events, of any invocation, that could not be written, and LostDenials the denials among them.
	LostEvents  int `json:"lost_events,omitempty"`
	LostDenials int `json:"lost_denials,omitempty"`
	// SkippedBytes is the length of what the writer found after the last whole event, such as a torn line.
	SkippedBytes int64 `json:"skipped_bytes,omitempty"`
	// Chain is set, to Invocation, where writers cannot read the log back and so each has its own chain.
	Chain int    `json:"chain,omitempty"`
	Seq   int64  `json:"seq,omitempty"`
	Hash  string `json:"hash,omitempty"`
}

// Hidden says of a change what commands may not read.
type Hidden string

// What can be hidden. Either holds for Path or for NewPath.
const (
	HiddenPath Hidden = "path"
	// HiddenBeneath is for a rename: if it is a directory's, some of what it holds may be hidden.
	HiddenBeneath Hidden = "beneath"
	// HiddenRest says that the log is past its bound, and leaves out further changes to hidden files.
	HiddenRest Hidden = "rest"
)

// Kind is the way in which agentsh was started.
type Kind string

// The kinds.
const (
	KindShell  Kind = "shell"
	KindRun    Kind = "run"
	KindLaunch Kind = "launch"
	KindSSH    Kind = "ssh"
)

// Answer is how an approval ended.
type Answer string

// The answers.
const (
	AnswerOnce    Answer = "once"
	AnswerSession Answer = "session"
	AnswerNo      Answer = "no"
	AnswerTimeout Answer = "timeout"
	AnswerNobody  Answer = "nobody"
	// AnswerWithdrawn says that the task is gone, or that the same request was approved for the session meanwhile.
	AnswerWithdrawn Answer = "withdrawn"
)

// Ruling is the policy's part of an event. In audit mode Decision is "deny" and EffectiveDecision "allow".
type Ruling struct {
	Decision          Verdict `json:"decision"`
	EffectiveDecision Verdict `json:"effective_decision"`
	Rule              string  `json:"rule"`
	Message           string  `json:"message,omitempty"`
	// Quiet marks a decision that gets no inline line.
	Quiet bool `json:"quiet,omitempty"`
	// Unasked marks a request that audit mode let through without its approval.
	Unasked bool `json:"unasked,omitempty"`
}

// Fields is the body of the seccomp_* events. Pointers tell a zero or an empty name from an absent field.
type Fields struct {
	RuleName       string  `json:"rule_name,omitempty"`
	FamilyName     *string `json:"family_name,omitempty"`
	FamilyNumber   *int    `json:"family_number,omitempty"`
	TypeName       *string `json:"type_name,omitempty"`
	TypeNumber     *int    `json:"type_number,omitempty"`
	ProtocolName   *string `json:"protocol_name,omitempty"`
	ProtocolNumber *int    `json:"protocol_number,omitempty"`
	Syscall        string  `json:"syscall,omitempty"`
	SyscallNr      *int    `json:"syscall_nr,omitempty"`
	Action         string  `json:"action,omitempty"`
	Outcome        Outcome `json:"outcome,omitempty"`
	Arch           string  `json:"arch,omitempty"`
	Engine         string  `json:"engine,omitempty"`
	FilterSHA256   string  `json:"filter_sha256,omitempty"`
	// FilterLength counts instructions.
	FilterLength int `json:"filter_length,omitempty"`
}
