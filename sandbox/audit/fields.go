package audit

// A field ties a JSON name to its place in T. The encoder and the decoder share these tables in place of
// reflection, which costs too much at start-up and on a million lines. A test holds them to the struct tags.
type field[T any] struct {
	name    string
	written presence
	at      func(*T) any
}

// presence says when a field is written.
type presence uint8

const (
	ifSet presence = iota
	always
	inSignals // also when zero: kill(0, 0) has a target and a number
	inExec    // also when empty
	atFlush   // by the chain, not by the encoder
)

var eventFields = [...]field[Event]{
	{"type", always, func(e *Event) any { return (*string)(&e.Type) }},
	{"timestamp", always, func(e *Event) any { return &e.Timestamp }},
	{"session_id", always, func(e *Event) any { return &e.SessionID }},
	{"invocation", always, func(e *Event) any { return &e.Invocation }},
	{"source", ifSet, func(e *Event) any { return &e.Source }},
	{"engine", ifSet, func(e *Event) any { return &e.Engine }},
	{"pid", ifSet, func(e *Event) any { return &e.PID }},
	{"subject", ifSet, func(e *Event) any { return &e.Subject }},
	{"parent_pid", ifSet, func(e *Event) any { return &e.ParentPID }},
	{"depth", ifSet, func(e *Event) any { return &e.Depth }},
	{"filename", ifSet, func(e *Event) any { return &e.Filename }},
	{"raw_filename", ifSet, func(e *Event) any { return &e.RawFilename }},
	{"argv", inExec, func(e *Event) any { return &e.Argv }},
	{"truncated", ifSet, func(e *Event) any { return &e.Truncated }},
	{"unwrapped_from", ifSet, func(e *Event) any { return &e.UnwrappedFrom }},
	{"payload_command", ifSet, func(e *Event) any { return &e.PayloadCommand }},
	{"operation", ifSet, func(e *Event) any { return &e.Operation }},
	{"path", ifSet, func(e *Event) any { return &e.Path }},
	{"new_path", ifSet, func(e *Event) any { return &e.NewPath }},
	{"domain", ifSet, func(e *Event) any { return &e.Domain }},
	{"address", ifSet, func(e *Event) any { return &e.Address }},
	{"port", ifSet, func(e *Event) any { return &e.Port }},
	{"sender_pid", ifSet, func(e *Event) any { return &e.SenderPID }},
	{"target_pid", inSignals, func(e *Event) any { return &e.TargetPID }},
	{"signal", ifSet, func(e *Event) any { return &e.Signal }},
	{"signal_number", inSignals, func(e *Event) any { return &e.SignalNumber }},
	{"target_type", ifSet, func(e *Event) any { return &e.TargetType }},
	{"decision", ifSet, func(e *Event) any { return (*string)(&e.Decision) }},
	{"policy_rule", ifSet, func(e *Event) any { return &e.PolicyRule }},
	{"redirect_to", ifSet, func(e *Event) any { return &e.RedirectTo }},
	{"effective_action", ifSet, func(e *Event) any { return (*string)(&e.EffectiveAction) }},
	{"policy", ifSet, func(e *Event) any { return &e.Policy }},
	{"fields", ifSet, func(e *Event) any { return &e.Fields }},
	{"version", ifSet, func(e *Event) any { return &e.Version }},
	{"kind", ifSet, func(e *Event) any { return (*string)(&e.Kind) }},
	{"workspace", ifSet, func(e *Event) any { return &e.Workspace }},
	{"mode", ifSet, func(e *Event) any { return &e.Mode }},
	{"policy_name", ifSet, func(e *Event) any { return &e.PolicyName }},
	{"policy_hash", ifSet, func(e *Event) any { return &e.PolicyHash }},
	{"agent", ifSet, func(e *Event) any { return &e.Agent }},
	{"removed_env", ifSet, func(e *Event) any { return &e.RemovedEnv }},
	{"degraded", ifSet, func(e *Event) any { return &e.Degraded }},
	{"remote_address", ifSet, func(e *Event) any { return &e.RemoteAddress }},
	{"remote_command", ifSet, func(e *Event) any { return &e.RemoteCommand }},
	{"exit_status", ifSet, func(e *Event) any { return &e.ExitStatus }},
	{"syslog_lost", ifSet, func(e *Event) any { return &e.SyslogLost }},
	{"request", ifSet, func(e *Event) any { return &e.Request }},
	{"answer", ifSet, func(e *Event) any { return (*string)(&e.Answer) }},
	{"answered_by", ifSet, func(e *Event) any { return &e.AnsweredBy }},
	{"sha256", ifSet, func(e *Event) any { return &e.SHA256 }},
	{"bytes", ifSet, func(e *Event) any { return &e.Bytes }},
	{"message", ifSet, func(e *Event) any { return &e.Message }},
	{"lost_events", atFlush, func(e *Event) any { return &e.LostEvents }},
	{"skipped_bytes", atFlush, func(e *Event) any { return &e.SkippedBytes }},
	{"chain", atFlush, func(e *Event) any { return &e.Chain }},
	{"seq", atFlush, func(e *Event) any { return &e.Seq }},
	{"hash", atFlush, func(e *Event) any { return &e.Hash }},
}

var rulingFields = [...]field[Ruling]{
	{"decision", always, func(r *Ruling) any { return (*string)(&r.Decision) }},
	{"effective_decision", always, func(r *Ruling) any { return (*string)(&r.EffectiveDecision) }},
	{"rule", always, func(r *Ruling) any { return &r.Rule }},
	{"message", ifSet, func(r *Ruling) any { return &r.Message }},
	{"quiet", ifSet, func(r *Ruling) any { return &r.Quiet }},
	{"unasked", ifSet, func(r *Ruling) any { return &r.Unasked }},
}

var seccompFields = [...]field[Fields]{
	{"rule_name", ifSet, func(f *Fields) any { return &f.RuleName }},
	{"family_name", ifSet, func(f *Fields) any { return &f.FamilyName }},
	{"family_number", ifSet, func(f *Fields) any { return &f.FamilyNumber }},
	{"type_name", ifSet, func(f *Fields) any { return &f.TypeName }},
	{"type_number", ifSet, func(f *Fields) any { return &f.TypeNumber }},
	{"protocol_name", ifSet, func(f *Fields) any { return &f.ProtocolName }},
	{"protocol_number", ifSet, func(f *Fields) any { return &f.ProtocolNumber }},
	{"syscall", ifSet, func(f *Fields) any { return &f.Syscall }},
	{"syscall_nr", ifSet, func(f *Fields) any { return &f.SyscallNr }},
	{"action", ifSet, func(f *Fields) any { return &f.Action }},
	{"outcome", ifSet, func(f *Fields) any { return (*string)(&f.Outcome) }},
	{"arch", ifSet, func(f *Fields) any { return &f.Arch }},
	{"engine", ifSet, func(f *Fields) any { return &f.Engine }},
	{"filter_sha256", ifSet, func(f *Fields) any { return &f.FilterSHA256 }},
	{"filter_length", ifSet, func(f *Fields) any { return &f.FilterLength }},
}
