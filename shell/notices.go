package shell

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
)

func (v *invocation) wantsBanner() bool {
	if v.terminal == nil || !v.terminal.Replaces(2) || v.Inline == Quiet {
		return false
	}
	return v.job.Kind == audit.KindLaunch || len(v.env.removed) > 0 && v.log.First() ||
		!v.job.isProgram() && v.terminal.Replaces(0) && prompts(v.program.Argv[1:])
}

func (v *invocation) warnOfSettings() {
	for _, w := range v.policy.Warnings {
		// sshd starts every command in the home, scp's and git's too, and nobody has chosen that.
		if w.Text != policy.HomeIsWorkspace || v.job.Kind != audit.KindSSH || v.terminal != nil {
			v.notes = append(v.notes, w.String())
		}
	}
	if v.policy.NeedsSurvey() && v.isNews(v.policy.Hash+v.policy.Workspace) {
		for _, w := range v.policy.Survey() {
			v.notes = append(v.notes, w.String())
		}
	}
	if s := &v.policy.Settings; v.Events == noEvents && s.Audit.Syslog == "" && logsBlocks(s) {
		v.notes = append(v.notes, "on_block or an action asks for a log, but with --events none the events go nowhere; calls are blocked all the same")
	}
	for _, note := range v.notes {
		if v.isNews(note) {
			v.warn(note)
		}
	}
	for _, name := range v.env.wouldRemove {
		if v.isNews(name) {
			v.Record(&audit.Event{Type: audit.TypeWarning, Message: WouldRemove + name}, nil)
		}
	}
}

// isNews reports whether the session has yet to be told something, and notes that it has been.
func (v *invocation) isNews(text string) bool {
	if v.stateDir == "" {
		return true
	}
	sum := sha256.Sum256([]byte(text))
	mark := fmt.Sprintf("%s/warned-%x", audit.SessionDir(v.stateDir, v.id), sum[:8])
	return !errors.Is(unix.Mknod(mark, unix.S_IFREG|0o600, 0), unix.EEXIST)
}

func logsBlocks(s *policy.Settings) bool {
	logs := func(a policy.BlockAction) bool { return a == policy.BlockLog || a == policy.BlockLogAndKill }
	return logs(s.Syscalls.OnBlock) ||
		slices.ContainsFunc(s.Families, func(r policy.FamilyRule) bool { return logs(r.Action) }) ||
		slices.ContainsFunc(s.SocketRules, func(r policy.SocketRule) bool { return logs(r.Action) })
}

func (v *invocation) warn(text string) {
	v.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, v.stderr)
}
