package shell

import (
	"cmp"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/approval"
)

// defaultTimeout is for a rule that names none.
const defaultTimeout = 5 * time.Minute

// A Question is a request that waits for a person.
type Question = approval.Question

// Ask puts a request to a person, and logs the answer.
func (v *invocation) Ask(e *audit.Event, d policy.Decision, pending func() bool) audit.Answer {
	deadline := time.Now().Add(cmp.Or(d.Timeout, defaultTimeout))
	waiting := func() bool { return time.Now().Before(deadline) && pending() }
	// Before they are quoted or cut, which would disguise a secret.
	for i, arg := range e.Argv {
		e.Argv[i] = audit.Mask(arg, v.env.secrets)
	}
	q := Question{
		Session: v.id, Workspace: v.policy.Workspace, Rule: d.Rule,
		Request: audit.Mask(v.plain.Request(e), v.env.secrets), Message: audit.Mask(d.Message, v.env.secrets),
	}
	answer, by := audit.AnswerNobody, ""
	// An agent's screen is the last resort.
	if v.Agent != "" || v.terminal == nil {
		answer, by = approval.Ask(v.stateDir, q, waiting), "approve"
	}
	if answer == audit.AnswerNobody && v.terminal != nil {
		if answer, by = v.askTerminal(q, waiting), "terminal"; answer == audit.AnswerNobody && v.Agent == "" {
			answer, by = approval.Ask(v.stateDir, q, waiting), "approve"
		}
	}
	switch {
	case answer == audit.AnswerNobody:
		by = ""
	case answer == "" && pending():
		answer, by = audit.AnswerTimeout, ""
	case answer == "":
		answer, by = audit.AnswerWithdrawn, ""
	}
	v.write(&audit.Event{Type: audit.TypeApproval, PID: e.PID, PolicyRule: d.Rule, Request: q.Request, Answer: answer, AnsweredBy: by})
	return answer
}

func (v *invocation) askTerminal(q Question, waiting func() bool) audit.Answer {
	for turn := false; !turn; {
		select {
		case v.asking <- struct{}{}:
			turn = true
		case <-time.After(100 * time.Millisecond):
			if !waiting() {
				return ""
			}
		}
	}
	defer func() { <-v.asking }()
	key, asked := v.terminal.Ask(v.own.Question(q.Rule, q.Request, q.Message), "yan", waiting)
	if !asked {
		return audit.AnswerNobody
	}
	// A full-screen program draws itself anew.
	_ = unix.Kill(-v.terminal.Foreground(), unix.SIGWINCH)
	return AnswerFor(key)
}

// AnswerFor returns the answer that a key stands for, or "".
func AnswerFor(key byte) audit.Answer {
	switch key {
	case 'y':
		return audit.AnswerOnce
	case 'a':
		return audit.AnswerSession
	case 'n':
		return audit.AnswerNo
	}
	return ""
}

// Approve calls ready, and then answer for each question of the account's sessions, until that
// returns AnswerNobody. withdrawn is closed when a question's time is up.
func Approve(stateDir string, ready func(), answer func(q Question, withdrawn <-chan struct{}) audit.Answer) error {
	if sandbox.Outer() != nil {
		return errors.New("requests cannot be approved from inside agentsh\nhint: run agentsh approve in another terminal")
	}
	return approval.Serve(stateDir, ready, answer)
}
