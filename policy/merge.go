package policy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
)

var (
	defaultSyscalls = []string{
		"ptrace", "process_vm_readv", "process_vm_writev", "personality", "mount", "umount2", "pivot_root",
		"reboot", "kexec_load", "init_module", "finit_module", "delete_module",
	}
	defaultFamilies = []FamilyRule{
		{Constant{"AF_ALG", 38}, BlockErrno}, {Constant{"AF_VSOCK", 40}, BlockErrno}, {Constant{"AF_RDS", 21}, BlockErrno},
		{Constant{"AF_TIPC", 30}, BlockErrno}, {Constant{"AF_KCM", 41}, BlockErrno}, {Constant{"AF_X25", 9}, BlockErrno},
		{Constant{"AF_AX25", 3}, BlockErrno}, {Constant{"AF_NETROM", 6}, BlockErrno}, {Constant{"AF_ROSE", 11}, BlockErrno},
		{Constant{"AF_DECnet", 12}, BlockErrno}, {Constant{"AF_APPLETALK", 5}, BlockErrno}, {Constant{"AF_IPX", 4}, BlockErrno},
	}
)

// mergeSettings starts from the defaults and applies the files from last to first, so that
// the earliest file that has a key decides it.
func (l *loader) mergeSettings() error {
	s := &l.Settings
	*s = Settings{
		Mode: ModeEnforce, Engine: EngineAuto, OnTruncated: Deny,
		Syscalls: SyscallSettings{Block: slices.Clone(defaultSyscalls), OnBlock: BlockErrno, DefaultList: true},
		Families: slices.Clone(defaultFamilies),
		Audit:    AuditSettings{InstallEvents: true, RetentionDays: 30, MaxBytes: 1 << 30, MaxRecordingBytes: 100 << 20, MaxLogBytes: unsetLogBytes},
		Undo:     UndoSettings{Enabled: true, MaxBytes: 2 << 30},
	}
	enabled, enforceFiles := true, true
	var exec, files, sockets, signals part
	for _, doc := range slices.Backward(l.own) {
		f := &doc.Settings
		set(&enabled, f.Enabled)
		set(&enforceFiles, f.EnforceWithoutFuse)
		exec.apply(f.Exec)
		files.apply(f.Files)
		sockets.apply(f.Sockets)
		signals.apply(f.Signals)
		s.apply(f)
		s.Audit.apply(f)
		s.Undo.apply(f)
		s.Limits.apply(&f.Limits)
	}
	if !enabled {
		s.Mode = ModeDisabled
	}
	switch mode := Mode(strings.ToLower(string(l.options.Mode))); mode {
	case "":
	case ModeEnforce, ModeAudit, ModeDisabled:
		s.Mode = mode
	default:
		return fmt.Errorf("the mode %q is not valid (allowed: enforce, audit, disabled)\nhint: check --mode and AGENTSH_MODE", l.options.Mode)
	}
	for _, doc := range l.own {
		if s.Mode == ModeDisabled && len(doc.Settings.Families) > 0 {
			l.warn(Position{File: doc.File}, "seccomp is switched off, so socket families are not blocked")
		}
	}
	files.audits = files.audits || !enforceFiles
	s.Exec, s.Files, s.UnixSockets, s.Signals = exec.under(s.Mode), files.under(s.Mode), sockets.under(s.Mode), signals.under(s.Mode)
	if err := s.checkUndo(); err != nil {
		return err
	}
	l.unblock()
	if err := l.addSocketRules(); err != nil {
		return err
	}
	l.warnStillBlocked()
	return nil
}

// part is the switch and the action of one kind of trapping.
type part struct{ off, audits bool }

func (p *part) apply(f document.Part) {
	if f.Enabled != nil {
		p.off = !*f.Enabled
	}
	if f.Action != nil {
		p.audits = Mode(*f.Action) == ModeAudit
	}
}

func (p part) under(mode Mode) Mode {
	switch {
	case p.off:
		return ModeDisabled
	case p.audits && mode == ModeEnforce:
		return ModeAudit
	}
	return mode
}

func (s *Settings) apply(f *document.Settings) {
	set((*string)(&s.Mode), f.Mode)
	set((*string)(&s.Engine), f.Engine)
	set((*string)(&s.Syscalls.OnBlock), f.OnBlock)
	s.Syscalls.OnBlockSet = s.Syscalls.OnBlockSet || f.OnBlock != nil
	set(&s.PtraceFallback, f.Ptrace)
	set(&s.InterceptMetadata, f.InterceptMetadata)
	set(&s.MaxArgc, f.MaxArgc)
	set(&s.MaxArgvBytes, f.MaxArgvBytes)
	if f.WriteOnlyOpens != nil {
		s.WriteOnlyOpens = f.WriteOnlyOpens
	}
	if f.OnTruncated != nil {
		s.OnTruncated = map[string]Verdict{"allow": Allow, "approval": Approve, "deny": Deny}[*f.OnTruncated]
	}
	if f.DefaultAction != nil {
		s.Syscalls.DefaultBlock = *f.DefaultAction == "block"
	}
	if f.Syscalls != nil {
		s.Syscalls.Block, s.Syscalls.DefaultList = nil, false
		s.addSyscalls(f.Syscalls)
	}
	if f.Allow != nil {
		s.Syscalls.Allow = f.Allow
	}
	if f.Families != nil {
		s.Families = nil
		s.addFamilies(f.Families)
	}
}

func (a *AuditSettings) apply(f *document.Settings) {
	set(&a.InstallEvents, f.InstallEvents)
	set(&a.DenialEvents, f.DenialEvents)
	set(&a.NotifyEvents, f.NotifyEvents)
	set(&a.Required, f.Required)
	set(&a.Syslog, f.Syslog)
	set(&a.RetentionDays, f.RetentionDays)
	set(&a.MaxBytes, f.MaxBytes)
	set(&a.MaxRecordingBytes, f.MaxRecordingBytes)
	set(&a.MaxLogBytes, f.MaxLogBytes)
}

const unsetLogBytes = -1

// LogBound returns max_log_bytes, which by default is a quarter of max_bytes.
func (a *AuditSettings) LogBound() int64 {
	if a.MaxLogBytes != unsetLogBytes {
		return a.MaxLogBytes
	}
	return max(cmp.Or(a.MaxBytes, 1<<30)/4, 64<<10)
}

func set[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}
