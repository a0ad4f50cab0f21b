package review

import (
	"strconv"
	"strings"
	"time"

	"agentsh/internal/script"
	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/show"
)

// groups puts a timeline's lines under their steps. It keeps their order, so a step that overlaps another comes up again.
type groups struct {
	index *gather.Index
	// unfiltered also lists the steps that have no event, such as cd.
	unfiltered bool
	current    *gather.Step
	// headed has the steps that have had a heading, and whether that told how they ended. passed is the highest.
	headed map[*gather.Step]bool
	passed int
	// internal has the running invocations that are an agent's internal shells.
	internal map[int]bool
	// knownAgent says that the model's commands all go through a shell, so that the agent's other programs are its own.
	knownAgent bool
}

func newGroups(o LogOptions) groups {
	return groups{
		index: gather.NewIndex(o.Session), unfiltered: !o.Denied && len(o.Types) == 0 && o.Since.IsZero(),
		headed: map[*gather.Step]bool{}, internal: map[int]bool{},
	}
}

// enter comes before a line of a step, or of none.
func (t *timeline) enter(at time.Time, step *gather.Step) {
	if step == t.current {
		return
	}
	t.endRun()
	if step != nil {
		t.catchUp(step.Number)
	}
	t.tick(at)
	t.heading(step)
}

// catchUp lists the steps ahead of this number that have had no line.
func (t *timeline) catchUp(number int) {
	for n := t.passed + 1; t.unfiltered && n < number && t.index.Stored(n) != nil; n++ {
		t.tick(t.index.Stored(n).Time)
		t.heading(t.index.Stored(n))
	}
}

func (t *timeline) heading(step *gather.Step) {
	if t.current = step; step == nil {
		_, _ = t.out.WriteString("\n")
		return
	}
	text := ui.Paint(t.colour, ui.Strong, "step "+strconv.Itoa(step.Number)+": "+ui.Shorten(show.OneLine(step.Command), digest.MaxText))
	if _, again := t.headed[step]; again {
		text += ui.Paint(t.colour, ui.Faint, " (continued)")
	} else {
		t.headed[step], t.passed = step.Ended, max(t.passed, step.Number)
		if outcome, tone := show.Outcome(step); step.Ended && outcome != "" {
			text += " " + ui.Paint(t.colour, max(tone, ui.Faint), "("+outcome+")")
		}
	}
	_, _ = t.out.WriteString("\n" + text + "\n")
}

// isPlumbing reports whether an event that simply went through says nothing about the work.
func (t *timeline) isPlumbing(e *audit.Event, step *gather.Step) bool {
	switch {
	case e.Type == audit.TypeFilterInstalled:
		return true
	case e.Type == audit.TypeSessionStart:
		t.knownAgent = e.Agent != "" && e.Agent != "generic"
		if _, isShell := gather.CommandOf(e); step == nil && isShell {
			t.internal[e.Invocation] = true
			return true
		}
	case e.Type == audit.TypeSessionEnd:
		told := t.headed[step] || t.internal[e.Invocation]
		delete(t.internal, e.Invocation)
		return told && e.SyslogLost == 0
	// What is in no step is the agent's own bookkeeping, its internal shells, or a shell's prompt.
	case e.Type == audit.TypeExec:
		command, isShell := gather.CommandOf(e)
		if e.Subject == "agent" && t.knownAgent {
			return true
		} else if step == nil && t.index.HasSteps() {
			return isShell || e.Subject != "agent"
		}
		return isShell && (digest.IsWrapper(e) || step != nil && command == step.Command)
	case e.Type.IsFile():
		outside := step != nil && e.Subject == "agent" && !strings.HasPrefix(e.Path, step.Workspace+"/")
		return step == nil && t.index.HasSteps() || outside || digest.IsSink(e.Path) || script.IsBookkeeping(e.Path)
	case e.Type == audit.TypeUnixSocket:
		return step == nil && t.index.HasSteps()
	}
	return false
}

// leavesOut reports whether the heading, or a count, stands for an event.
func (t *timeline) leavesOut(e *audit.Event, step *gather.Step) bool {
	if digest.IsChange(e) {
		if t.run++; t.run > runLength {
			t.folded++
		}
		return t.run > runLength
	}
	return e.Type == audit.TypeSessionStart && step != nil && digest.Setting(e) == t.setting
}
