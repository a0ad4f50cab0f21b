package document

import (
	"math"
	"slices"
)

// Settings are the sandbox, audit and undo sections. What the file leaves out is nil.
type Settings struct {
	Enabled, Ptrace               *bool
	Mode, Engine                  *string
	Exec, Files, Sockets, Signals Part

	EnforceWithoutFuse, InterceptMetadata, WriteOnlyOpens *bool

	MaxArgc, MaxArgvBytes *int
	OnTruncated           *string

	DefaultAction, OnBlock *string
	Blocks
	Allow                                   []string
	Unblock, MitigationSets, MitigationDirs []Text

	InstallEvents, DenialEvents, NotifyEvents, Required *bool
	Syslog                                              *string
	RetentionDays                                       *int
	MaxBytes, MaxRecordingBytes, MaxLogBytes            *int64

	UndoEnabled, UndoRequired *bool
	UndoMaxBytes              *int64

	Limits Limits
}

// Part is the switch and the action of one kind of trapping.
type Part struct {
	Enabled *bool
	Action  *string
}

func readPart(m *mapping) Part {
	return Part{m.get("enabled").flag(), m.get("action").choice("enforce", "audit")}
}

func (s *Settings) readSandbox(v value) {
	sandbox := v.mapping("seccomp", "ptrace", "engine")
	s.Engine = sandbox.get("engine").choice("auto", "seccomp", "ptrace")
	s.Ptrace = sandbox.get("ptrace").mapping("enabled").get("enabled").flag()

	m := sandbox.get("seccomp").mapping("enabled", "mode", "unix_socket", "signal_filter", "file_monitor", "execve",
		"syscalls", "blocked_socket_families", "socket_rules", "mitigation_sets", "mitigation_dirs")
	s.Enabled = m.get("enabled").flag()
	s.Mode = m.get("mode").choice("enforce", "audit", "disabled")
	s.Sockets = readPart(m.get("unix_socket").mapping("enabled", "action"))
	s.Signals = readPart(m.get("signal_filter").mapping("enabled", "action"))

	files := m.get("file_monitor").mapping("enabled", "enforce_without_fuse", "intercept_metadata", "write_only_opens")
	s.Files = readPart(files)
	s.EnforceWithoutFuse = files.get("enforce_without_fuse").flag()
	s.InterceptMetadata = files.get("intercept_metadata").flag()
	s.WriteOnlyOpens = files.get("write_only_opens").flag()

	exec := m.get("execve").mapping("enabled", "max_argc", "max_argv_bytes", "on_truncated")
	s.Exec = readPart(exec)
	s.MaxArgc = exec.get("max_argc").number(0, math.MaxInt32)
	s.MaxArgvBytes = exec.get("max_argv_bytes").number(0, math.MaxInt32)
	s.OnTruncated = exec.get("on_truncated").choice("deny", "allow", "approval")

	calls := m.get("syscalls").mapping("block", "unblock", "allow", "default_action", "on_block")
	s.DefaultAction = calls.get("default_action").choice("allow", "block")
	s.OnBlock = calls.get("on_block").choice(actions...)
	s.Allow = syscalls(calls.get("allow"))
	unblock := calls.get("unblock")
	for _, name := range syscalls(unblock) {
		s.Unblock = append(s.Unblock, Text{name, unblock.line()})
	}
	s.Blocks = readBlocks(m, calls)

	s.MitigationSets = texts(m.get("mitigation_sets"), mitigationID)
	s.MitigationDirs = texts(m.get("mitigation_dirs"), func(v value) string { return v.pattern('/') })
}

func texts(v value, read func(value) string) []Text {
	if !v.given() {
		return nil
	}
	list := []Text{}
	for _, item := range v.list() {
		list = append(list, Text{read(item), item.line()})
	}
	return list
}

func (s *Settings) readAudit(v value) {
	upstream := []string{
		"log_allowed", "log_denied", "log_approved", "include_stdout", "include_stderr", "include_file_content",
	}
	m := v.mapping(slices.Concat([]string{
		"required", "install_events", "denial_events", "notify_events", "syslog", "retention_days",
		"max_bytes", "max_recording_bytes", "max_log_bytes",
	}, upstream)...)
	m.unenforced(upstream...)
	s.InstallEvents = m.get("install_events").flag()
	s.DenialEvents = m.get("denial_events").flag()
	s.NotifyEvents = m.get("notify_events").flag()
	s.Required = m.get("required").flag()
	s.RetentionDays = m.get("retention_days").number(0, 36500)
	s.MaxBytes = m.get("max_bytes").size()
	s.MaxRecordingBytes = m.get("max_recording_bytes").size()
	s.MaxLogBytes = m.get("max_log_bytes").size()
	if syslog := m.get("syslog"); syslog.given() {
		switch syslog.word() {
		case "off", "false", "no":
			s.Syslog = new("")
		case "on", "true", "yes":
			s.Syslog = new("/dev/log")
		default:
			s.Syslog = new(syslog.text())
		}
	}
}

func (s *Settings) readUndo(v value) {
	m := v.mapping("enabled", "max_bytes", "required")
	s.UndoEnabled, s.UndoRequired, s.UndoMaxBytes = m.get("enabled").flag(), m.get("required").flag(), m.get("max_bytes").size()
}
