package limits

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"agentsh/internal/steps"
	"agentsh/sandbox/internal/ledger"
	"agentsh/sandbox/internal/session"
)

// untoldName is a file in the session's directory with the lines that nobody was there to read: "1 LIMIT MESSAGE", quoted.
const untoldName = "untold"

// A breach is a limit that was passed, in words for a model.
type breach struct{ limit, cause, remedy string }

func (b breach) message(outcome string) string {
	return outcome + ": " + b.cause + "; " + b.remedy + ", or ask the user to raise the limit"
}

// record returns a wait for the line. That is short, since a full pipe must not put off the end of its writer.
func (w *Watch) record(step int, limit, message string, outlet io.Writer) (wait func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.gate.Limit(step, limit, message, outlet)
	}()
	return func() {
		select {
		case <-done:
		case <-time.After(slowest):
		}
	}
}

// tell records what became of a step. The line for a background job goes to a command that is running, or to the next. w.mu is held.
func (w *Watch) tell(step *session.Step, b breach) (wait func()) {
	s := step.Standing()
	number, _ := step.Show()
	outlet := w.outlets[step]
	if w.session.Agent == "" && (s.Ended.IsZero() || s.Kind == steps.Line && w.session.Steps.Own().Standing().Ended.IsZero()) {
		outlet = w.session.Stderr()
	}
	if outlet != nil && s.Ended.IsZero() {
		return w.record(number, b.limit, b.message("ended this step"), outlet)
	}
	command := []rune(strings.Join(strings.Fields(w.session.Steps.Printable(s.Command)), " "))
	if len(command) > 60 {
		command = append(command[:60], '…')
	}
	message := b.message(fmt.Sprintf("ended the background jobs of step %d (%s)", number, string(command)))
	for other, theirs := range w.outlets {
		if outlet == nil && other.Standing().Working {
			outlet = theirs
		}
	}
	if outlet == nil && w.session.Dir != "" {
		_ = ledger.Append(filepath.Join(w.session.Dir, untoldName), fmt.Sprintf("1 %q %q", b.limit, message))
	}
	return w.record(number, b.limit, message, outlet)
}

// remind prints the untold lines at the start of a step that somebody will read.
func (w *Watch) remind(step *session.Step, outlet io.Writer) {
	name := filepath.Join(w.session.Dir, untoldName)
	claimed := name + "." + strconv.Itoa(w.self.PID)
	if outlet == nil || step.Number() == 0 || os.Rename(name, claimed) != nil {
		return
	}
	text, _ := os.ReadFile(claimed)
	_ = os.Remove(claimed)
	for line := range strings.Lines(string(text)) {
		var limit, message string
		if _, err := fmt.Sscanf(line, "1 %q %q", &limit, &message); err == nil {
			w.gate.Remind(limit, message, outlet)
		}
	}
}

// Began takes a launched agent's command before it runs. outlet may be nil.
func (w *Watch) Began(pid int, step *session.Step, outlet io.Writer) {
	if w == nil {
		return
	}
	w.confine(pid)
	w.remind(step, outlet)
	if step.Standing().Working {
		w.clock.worked.Store(true)
	}
	w.mu.Lock()
	if outlet != nil {
		w.outlets[step] = outlet
	}
	w.mu.Unlock()
	w.rouse()
}

// Done comes when a command's shell has ended, and its outlet is about to close.
func (w *Watch) Done(outlet io.Writer) {
	if w == nil {
		return
	}
	var ended *session.Step
	w.mu.Lock()
	for step, theirs := range w.outlets {
		if theirs == outlet {
			ended = step
		}
	}
	w.mu.Unlock()
	if ended != nil {
		w.account(ended)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.outlets, ended)
}

// account explains to a step that has ended by itself a fork that the cgroup refused, or a process that it killed.
func (w *Watch) account(step *session.Step) {
	if w.group == nil {
		return
	}
	b := w.kernelsDoing()
	w.mu.Lock()
	_, told := w.doomed[step]
	outlet := w.outlets[step]
	w.mu.Unlock()
	if w.session.Agent == "" {
		outlet = w.session.Stderr()
	}
	if b != nil && !told && w.settled() {
		w.record(step.Number(), b.limit, b.message("met in this step"), outlet)()
	}
}
