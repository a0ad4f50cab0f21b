package policy

// Mode says what is done with decisions.
type Mode string

// The modes. A part's action is ModeEnforce or ModeAudit, or ModeDisabled where it is not enabled.
const (
	ModeEnforce  Mode = "enforce"
	ModeAudit    Mode = "audit"
	ModeDisabled Mode = "disabled"
)

// Engine is the mechanism that traps calls.
type Engine string

// The engines.
const (
	EngineAuto    Engine = "auto"
	EngineSeccomp Engine = "seccomp"
	EnginePtrace  Engine = "ptrace"
)

// BlockAction is what happens to a blocked call or socket.
type BlockAction string

// The block actions.
const (
	BlockErrno      BlockAction = "errno"
	BlockKill       BlockAction = "kill"
	BlockLog        BlockAction = "log"
	BlockLogAndKill BlockAction = "log_and_kill"
)

// Settings are a policy's sandbox, audit and undo sections, with every default applied.
type Settings struct {
	// Mode is ModeDisabled also for "enabled: false".
	Mode   Mode
	Engine Engine
	// PtraceFallback is sandbox.ptrace.enabled.
	PtraceFallback bool

	// Each part's own mode, already lowered to Mode where that is weaker.
	Exec, Files, UnixSockets, Signals Mode

	InterceptMetadata bool
	// WriteOnlyOpens is nil where the policy leaves the key out.
	WriteOnlyOpens *bool

	// MaxArgc and MaxArgvBytes are 0 for the kernel's limits.
	MaxArgc, MaxArgvBytes int
	OnTruncated           Verdict

	Syscalls SyscallSettings
	// Families and SocketRules include what mitigation sets add.
	Families    []FamilyRule
	SocketRules []SocketRule

	Audit AuditSettings
	Undo  UndoSettings

	Limits Limits
}

// SyscallSettings says which system calls are blocked. Names are valid on some architecture.
type SyscallSettings struct {
	DefaultBlock bool
	// Block is as configured, with mitigation sets but without the calls' other spellings.
	Block, Allow []string
	OnBlock      BlockAction
	// DefaultList says that Block is the built-in list, less what was unblocked and with any other
	// calls that mitigation sets add. Without ptrace it has pidfd_getfd, which ptrace takes along.
	DefaultList bool
	// OnBlockSet says that a file gave on_block.
	OnBlockSet bool
}

// Constant is a kernel constant. Name is empty where the policy gave a number.
type Constant struct {
	Name   string
	Number int
}

// FamilyRule blocks one socket family.
type FamilyRule struct {
	Family Constant
	Action BlockAction
}

// SocketRule blocks a family, or only one type or protocol of it.
type SocketRule struct {
	Name           string
	Family         Constant
	Type, Protocol *Constant
	Action         BlockAction
}

// AuditSettings is a policy's audit section.
type AuditSettings struct {
	InstallEvents, DenialEvents, NotifyEvents bool
	Required                                  bool
	Syslog                                    string
	RetentionDays                             int
	MaxBytes                                  int64
	// MaxRecordingBytes ends a recording that has grown this large.
	MaxRecordingBytes int64
	// MaxLogBytes is negative where no file sets it. LogBound gives the size that holds.
	MaxLogBytes int64
}
