package shell

import (
	"cmp"
	"errors"

	"agentsh/sandbox"
	"agentsh/sandbox/audit"
)

// logError is called once.
func (v *invocation) logError(err error) {
	if !v.policy.Settings.Audit.Required {
		v.tellOfLog("the policy is still enforced, but events are being lost: " + err.Error())
		return
	}
	v.logFailed.Store(true)
	v.tellOfLog("the session ends, since audit.required is set: " + err.Error())
	go sandbox.EndAll()
}

func (v *invocation) logNotice(err error) {
	switch removed := errors.Is(err, audit.ErrRemoved); {
	case removed && v.policy.Settings.Audit.Required:
		v.logError(err)
	case removed || v.isNews(audit.ErrBound.Error()):
		v.tellOfLog(err.Error())
	}
}

// tellOfLog bypasses --quiet, since the log may be in no state to tell of it.
func (v *invocation) tellOfLog(text string) {
	w := v.stderr
	if v.disconnected.Load() {
		w = descriptor(cmp.Or(v.keptStderr, 2))
	}
	v.own.Show(w, &audit.Event{Type: audit.TypeWarning, Message: text})
}
