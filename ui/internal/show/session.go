package show

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
)

// Session lays out a whole session.
func Session(s *gather.Session, style Style) string {
	p := page{title: []cell{{text: ui.Escape(s.ID), tone: ui.Strong, code: true}}}
	if s.Agent != "" {
		p.title = append(p.title, plain(": "), code(ui.Escape(s.Agent)))
	}
	if s.Workspace != "" {
		p.title = append(p.title, plain(" in "), code(ui.Escape(s.Workspace)))
	}
	if s.Remote != "" {
		p.title = append(p.title, plain(", from "), code(ui.Escape(s.Remote)))
	}
	p.lines = [][]cell{{plain(period(s.Start, s.End) + ", "), ending(s)}, totals(s)}
	for _, note := range s.Notes {
		p.lines = append(p.lines, []cell{toned(ui.Caution, "note: "), code(ui.Escape(note))})
	}
	l := lister{s, style.limit()}
	p.add(stepTable(s.Steps))
	p.add(l.changes(&s.Files, true))
	p.add(l.runsLater())
	p.add(l.destinations(true))
	p.add(l.denials(true))
	p.add(l.warnings())
	if !style.Markdown && len(s.Steps) > 0 {
		p.add(section{footer: "agentsh show --step N opens a step" + undoHint(s)})
	}
	return p.render(style)
}

func undoHint(s *gather.Session) string {
	if s.Files.Logged || s.Files.Count()+len(s.Files.Folds) == 0 {
		return ""
	}
	return "; diff shows the changes, and undo takes them back"
}

// Farewell returns the few lines for the end of a launch or a terminal session, and none if nothing happened.
func Farewell(s *gather.Session, colour bool) string {
	if len(s.Steps)+s.Denials+s.WouldDeny+len(s.Notes) == 0 {
		return ""
	}
	style := Style{Colour: colour}
	lines := []string{style.join(totals(s))}
	if len(s.RunsLater) > 0 {
		lines = append(lines, ui.Paint(colour, ui.Caution, "runs later: ")+ui.Shorten(ui.Escape(strings.Join(s.RunsLater, ", ")), digest.MaxText))
	}
	for _, note := range s.Notes {
		lines = append(lines, ui.Paint(colour, ui.Caution, "note: ")+ui.Escape(note))
	}
	id := " " + ui.Escape(s.ID)
	if undoHint(s) == "" {
		lines = append(lines, "to see them:  agentsh show"+id)
	} else {
		lines = append(lines, "to see them:  agentsh show"+id+", agentsh diff"+id, "to undo them: agentsh undo"+id+" --all")
	}
	return "agentsh: " + strings.Join(lines, "\nagentsh: ") + "\n"
}

func period(start, end time.Time) string {
	text := start.Local().Format("Mon 2 Jan 2006 15:04")
	if start.Local().Format(time.DateOnly) != end.Local().Format(time.DateOnly) {
		text += end.Local().Format(" to Mon 2 Jan 15:04")
	} else if end.Sub(start) >= time.Minute {
		text += end.Local().Format(" to 15:04")
	}
	return text + " (" + digest.Duration(end.Sub(start)) + ")"
}

// State says in a word how a session stands: running, ended, or cut off where its supervisor was killed.
func State(s *gather.Session) string {
	switch {
	case s.Live && s.Unended > 0:
		return "running"
	case s.Unended > 0 && !s.Losses.Incomplete():
		return "cut off"
	}
	return "ended"
}

func ending(s *gather.Session) cell {
	switch state := State(s); {
	case state == "running":
		return toned(ui.Caution, "still running")
	case state == "cut off" && s.Ending == nil:
		return toned(ui.Bad, "cut off: agentsh was killed, or the machine went down")
	}
	c := plain("ended")
	if e := s.Ending; e != nil && e.ExitStatus != nil {
		if c.text += " with status " + strconv.Itoa(*e.ExitStatus); *e.ExitStatus != 0 {
			c.tone = ui.Bad
		}
		if name := strings.Trim(e.Signal, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+"); name == "" && e.Signal != "" {
			c.text += " (" + e.Signal + ")"
		}
	}
	if State(s) == "cut off" {
		c.text += "; " + ui.Count(s.Unended, "invocation") + " cut off"
	}
	if slices.ContainsFunc(s.Steps, func(step *gather.Step) bool { return step.Running && step.Ended }) && s.Live {
		c.text += "; a background job is still running"
	}
	return c
}

func totals(s *gather.Session) []cell {
	line := []cell{plain(ui.Count(len(s.Steps), "step"))}
	if n := s.Failed(); n > 0 {
		line = append(line, toned(ui.Bad, " ("+strconv.Itoa(n)+" failed)"))
	}
	line = append(line, plain(", "+ui.Count(s.Files.Count(), "file")+" changed, "+ui.Count(len(s.Destinations), "destination")+", "), plain(ui.Count(s.Denials, "denial")))
	if s.Denials > 0 {
		line[len(line)-1].tone = ui.Bad
	}
	if s.WouldDeny > 0 {
		line = append(line, toned(ui.Caution, " (would deny "+strconv.Itoa(s.WouldDeny)+")"))
	}
	return line
}
