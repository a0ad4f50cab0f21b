package digest

import (
	"cmp"
	"strconv"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
)

// Setting describes where and under what an invocation runs, escaped.
func Setting(e *audit.Event) string {
	text := "policy " + e.PolicyName + " (" + e.Mode + "), workspace " + cmp.Or(e.Workspace, "none")
	if e.RemoteAddress != "" {
		text += ", from " + e.RemoteAddress
	}
	if len(e.Degraded) > 0 {
		text += ", not guaranteed: " + strings.Join(e.Degraded, "; ")
	}
	return ui.Escape(text)
}

func startText(e *audit.Event, full bool) string {
	if e.RemoteCommand != "" {
		return "ssh " + ui.Shorten(ui.Escape(e.RemoteCommand), MaxText)
	}
	return cmp.Or(Command(e, full), ui.Escape(string(e.Kind)))
}

func endText(e *audit.Event) string {
	text := "status unknown"
	if e.ExitStatus != nil {
		text = "status " + strconv.Itoa(*e.ExitStatus)
	}
	if e.Signal != "" {
		text += " (" + ui.Escape(e.Signal) + ")"
	}
	if e.SyslogLost > 0 {
		text += ", " + ui.Count(e.SyslogLost, "event") + " did not reach syslog"
	}
	return text
}

func answerText(e *audit.Event) string {
	text := string(e.Answer)
	switch e.Answer {
	case audit.AnswerOnce:
		text = "approved once"
	case audit.AnswerSession:
		text = "approved for the session"
	case audit.AnswerNo:
		text = "refused"
	case audit.AnswerTimeout:
		text = "no answer in time"
	case audit.AnswerNobody:
		text = "nobody to ask"
	}
	if e.AnsweredBy != "" {
		text += " (" + e.AnsweredBy + ")"
	}
	return text
}

// Outcome is ui.Outcome, with a word for an audit rule too.
func Outcome(e *audit.Event) (string, ui.Tone) {
	word, tone := ui.Outcome(e)
	if word == "" && IsAudited(e) {
		return "audited", ui.Caution
	}
	return word, tone
}
