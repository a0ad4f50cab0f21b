package audit

import "strings"

// IsFile reports whether t is one of the file_<operation> types.
func (t Type) IsFile() bool { return strings.HasPrefix(string(t), string(TypeFilePrefix)) }

// IsChange reports whether t is a file type whose operation alters something.
func (t Type) IsChange() bool {
	switch operation, isFile := strings.CutPrefix(string(t), string(TypeFilePrefix)); operation {
	case "read", "open", "list", "stat", "access", "readlink":
		return false
	default:
		return isFile
	}
}

// IsSignal reports whether t is one of the signal_* types.
func (t Type) IsSignal() bool { return strings.HasPrefix(string(t), "signal_") }

// IsBlockList reports whether t tells of a call on a block list, which has Fields in place of Policy.
func (t Type) IsBlockList() bool {
	return t == TypeSyscallBlocked || t == TypeFamilyBlocked || t == TypeSocketRule
}

// Denied reports whether the request was refused.
func (e *Event) Denied() bool {
	if e.Type.IsBlockList() {
		return e.Fields == nil || e.Fields.Outcome != OutcomeAllowed
	}
	if e.EffectiveAction == "" {
		return e.Type == TypeSignalBlocked
	}
	return e.EffectiveAction == Blocked && e.Type != TypeSignalRedirected && e.Type != TypeSignalAbsorbed &&
		e.Type != TypeApproval
}

// WouldDeny reports whether the request went through only because of audit mode.
func (e *Event) WouldDeny() bool {
	if e.Denied() || e.Type == TypeApproval {
		return false
	}
	return e.Type.IsBlockList() || e.Decision == "deny" || e.Policy != nil && (e.Policy.Decision == "deny" || e.Policy.Unasked)
}

// Types lists every type of event.
func Types() []Type {
	types := []Type{
		TypeSessionStart, TypeSessionEnd, TypeExec, TypeUnixSocket, TypeNetConnect, TypeNetRequest,
		TypeSignalBlocked, TypeSignalSent, TypeSignalRedirected, TypeSignalAbsorbed,
		TypeSyscallBlocked, TypeFamilyBlocked, TypeSocketRule, TypeFilterInstalled, TypeNotify,
		TypeApproval, TypeRecording, TypeWarning, TypeRuleGranted, TypePolicyReloaded, TypeRunsLater,
		TypeLeftOut, TypeLogRemoved, TypeLimit,
	}
	for op := range strings.FieldsSeq("read list stat access readlink write create delete rmdir mkdir rename link symlink chmod chown mknod") {
		types = append(types, TypeFilePrefix+Type(op))
	}
	return types
}
