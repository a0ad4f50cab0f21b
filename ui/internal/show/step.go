package show

import (
	"strconv"
	"strings"

	"agentsh/internal/steps"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
)

const (
	// outputLines are shown of the end of a step's output, and processLines of its tree.
	outputLines  = 40
	processLines = 200
	maxDepth     = 24
)

// Step lays out one step of a session that was gathered for it.
func Step(s *gather.Session, step *gather.Step, style Style) string {
	p := page{title: []cell{toned(ui.Strong, "Step "+strconv.Itoa(step.Number)), plain(" of "), code(ui.Escape(s.ID))}}
	facts := []cell{plain(step.Time.Local().Format("Mon 2 Jan 2006 15:04:05"))}
	if step.Dir != "" {
		facts = append(facts, plain(" in "), code(ui.Escape(step.Dir)))
	}
	if outcome, tone := Outcome(step); outcome != "" {
		facts = append(facts, plain(", "), toned(tone, outcome))
	}
	if step.Undone {
		facts = append(facts, plain(", undone"))
	} else if step.PartlyUndone {
		facts = append(facts, plain(", partly undone"))
	}
	p.lines = [][]cell{facts}
	for _, note := range s.Losses.Lines() {
		p.lines = append(p.lines, []cell{toned(ui.Caution, "note: "), plain(note)})
	}
	l, changes := lister{s, 10 * style.limit()}, s.ChangesOf(step)
	p.add(section{title: "Command", block: lines(step.Command)})
	p.add(processes(s.Processes))
	p.add(l.changes(&changes, false))
	p.add(l.destinations(false))
	p.add(l.denials(false))
	p.add(output(step))
	return p.render(style)
}

// Outcome says how a step ended, and after how long.
func Outcome(step *gather.Step) (string, ui.Tone) {
	c, took := status(step), duration(step)
	switch {
	case step.Kind == steps.Edits || !step.Ended:
		return c.text, c.tone
	case step.Status < 0:
		return took, ui.Plain
	}
	return "exit " + c.text + " after " + took, c.tone
}

func lines(text string) (escaped []string) {
	for line := range strings.SplitSeq(text, "\n") {
		escaped = append(escaped, ui.Escape(strings.ReplaceAll(line, "\t", "    ")))
	}
	return escaped
}

func processes(list []*gather.Process) section {
	s := section{title: "Processes"}
	for _, p := range list[:min(len(list), processLines)] {
		line := strings.Repeat("  ", min(p.Depth, maxDepth)) + ui.Shorten(p.Command, digest.MaxText)
		if p.Outcome != "" {
			line += "  (" + p.Outcome + ")"
		}
		s.block = append(s.block, line)
	}
	s.footer = more(len(list)-processLines, "--json")
	return s
}

func output(step *gather.Step) section {
	if step.Output == "" && step.Kind == steps.Edits {
		return section{}
	} else if step.Output == "" {
		return section{footer: "No output is on record."}
	}
	all := lines(step.Output)
	if step.Cut || len(all) > outputLines {
		return section{title: "End of output", block: all[max(len(all)-outputLines, 0):]}
	}
	return section{title: "Output", block: all}
}
