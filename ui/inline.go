package ui

import (
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"agentsh/sandbox/audit"
)

const (
	prefix        = "agentsh: "
	maxInlineText = 1024
	// foldWindow is how long a line stands for its repeats. Someone who tries again later is told again.
	foldWindow = 3 * time.Second
	// linesPerRule different lines in one window are enough: rm -r can meet a rule ten thousand times.
	linesPerRule = 20
	// maxFolds bounds what is remembered for one writer.
	maxFolds = 256
)

// Inline prints decisions as they happen. Its methods may be called concurrently.
type Inline struct {
	colour, verbose bool

	mu    sync.Mutex
	folds map[io.Writer][]*fold
}

// A fold is a line that was printed, or a rule's overflow, with the number held back since.
type fold struct {
	text     string
	overflow bool
	since    time.Time
	shown    int
	// pid is the process whose exec was last refused.
	pid int
	// names tell requests apart that have the same line, which is shortened and escaped, and has no arguments.
	names []string
	held  int
}

func namesOf(e *audit.Event) []string {
	return append([]string{e.Filename, e.Path, e.NewPath}, e.Argv...)
}

// NewInline returns an Inline. With verbose it shows allowed commands too.
func NewInline(colour, verbose bool) *Inline {
	return &Inline{colour: colour, verbose: verbose}
}

// Show prints the line for e, if it has one, in a single write.
func (i *Inline) Show(w io.Writer, e *audit.Event) {
	if e.Policy != nil && e.Policy.Quiet {
		return
	}
	word, tone := Outcome(e)
	switch {
	case e.Type == audit.TypeWarning:
		message, hint, hasHint := strings.Cut(e.Message, "\nhint: ")
		if hasHint {
			message += "; hint: " + hint
		}
		printLines(w, i.admit(w, e, Paint(i.colour, Caution, "warning:")+" "+Escape(message), ""))
	case e.Type == audit.TypeLimit:
		printLines(w, []string{Paint(i.colour, Bad, "limit "+Escape(e.Limit)+":") + " " + Escape(e.Message)})
	case word != "":
		word = Paint(i.colour, tone, word)
		text := word + " " + Shorten(Describe(e), maxInlineText) + ": " + Reason(e)
		printLines(w, i.admit(w, e, text, word+" more under rule "+Rule(e)))
	case i.verbose && e.Type == audit.TypeExec:
		text := Paint(i.colour, Good, "allowed") + " " + Describe(e)
		if len(e.Argv) > 1 {
			text += ": " + Shorten(CommandLine(e.Argv), maxInlineText)
		}
		printLines(w, []string{text})
	}
}

// Finish prints the counts that are pending for w, and forgets it.
func (i *Inline) Finish(w io.Writer) {
	i.mu.Lock()
	folds := i.folds[w]
	delete(i.folds, w)
	i.mu.Unlock()
	var lines []string
	for _, f := range folds {
		lines = f.appendCount(lines)
	}
	printLines(w, lines)
}

// admit returns the lines to print now: the counts of windows that have ended, and text unless it folds.
// The caller writes them with no lock held, so that one full pipe holds up no other.
func (i *Inline) admit(w io.Writer, e *audit.Event, text, group string) (lines []string) {
	now := e.Timestamp
	if now.IsZero() {
		now = time.Now()
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	var same, rule *fold
	names := namesOf(e)
	folds := i.folds[w]
	kept := folds[:0]
	for n, f := range folds {
		if now.Sub(f.since).Abs() > foldWindow || len(folds)-n > maxFolds {
			lines = f.appendCount(lines)
			continue
		}
		kept = append(kept, f)
		if f.overflow && f.text == group {
			rule = f
		} else if f.text == text && slices.Equal(f.names, names) {
			same = f
		}
	}
	switch {
	// A search of PATH goes on to the same program in the next directory.
	case same != nil && e.Type == audit.TypeExec && e.PID != 0 && e.PID == same.pid:
	case same != nil:
		same.held, same.pid = same.held+1, e.PID
	case rule != nil && rule.shown >= linesPerRule:
		rule.held++
	default:
		lines, kept = append(lines, text), append(kept, &fold{text: text, since: now, pid: e.PID, names: names})
		if rule != nil {
			rule.shown++
		} else if group != "" {
			kept = append(kept, &fold{text: group, overflow: true, since: now, shown: 1})
		}
	}
	if i.folds == nil {
		i.folds = make(map[io.Writer][]*fold)
	}
	i.folds[w] = kept
	return lines
}

func (f *fold) appendCount(lines []string) []string {
	switch {
	case f.held == 0:
		return lines
	case f.overflow:
		return append(lines, f.text+" ("+Count(f.held, "request")+"; agentsh log --denied lists them)")
	}
	return append(lines, f.text+" (repeated "+Count(f.held, "more time")+")")
}

func printLines(w io.Writer, lines []string) {
	for _, line := range lines {
		_, _ = w.Write([]byte(prefix + line + "\n"))
	}
}
