package show

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"agentsh/internal/steps"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
)

func stepTable(list []*gather.Step) section {
	s := section{header: []string{"Step", "Exit", "Time", "Changes", "Denials", "Command"}}
	for _, step := range list {
		changes := cell{text: orNothing(step.Changes)}
		if step.Undone {
			changes = faint("undone")
		} else if step.PartlyUndone {
			changes = faint("part undone")
		} else if step.Changes == 0 && step.Folded > 0 {
			changes = faint("(" + strconv.Itoa(step.Folded) + ")")
		}
		denials := toned(ui.Bad, orNothing(step.Denials))
		if step.Denials == 0 && step.WouldDeny > 0 {
			denials = toned(ui.Caution, "("+strconv.Itoa(step.WouldDeny)+")")
		}
		row := []cell{plain(strconv.Itoa(step.Number)), status(step), plain(duration(step)), changes, denials, code(OneLine(step.Command))}
		for i := range row[:5] {
			row[i].right = true
		}
		if step.Kind == steps.Edits {
			row[5].tone = ui.Faint
		}
		s.rows = append(s.rows, row)
	}
	return s
}

// OneLine spells a command for a row, escaped.
func OneLine(command string) string {
	return cmp.Or(ui.Escape(ui.Shorten(strings.TrimSpace(command), 2*digest.MaxText)), "''")
}

func orNothing(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func status(step *gather.Step) cell {
	switch {
	case step.Kind == steps.Edits:
		return plain("")
	case !step.Ended && step.Running:
		return toned(ui.Caution, "running")
	case !step.Ended:
		return toned(ui.Bad, "cut off")
	case step.Limit != "" && step.Status != 0:
		return toned(ui.Bad, "limit")
	case step.Status < 0:
		return faint("?")
	case step.Status > 0:
		return toned(ui.Bad, strconv.Itoa(step.Status))
	}
	return plain("0")
}

func duration(step *gather.Step) string {
	switch {
	case step.Kind == steps.Edits, !step.Ended && !step.Running:
		return ""
	case !step.Ended:
		return digest.Duration(time.Since(step.Time))
	case step.Duration < time.Second:
		return strconv.FormatInt(step.Duration.Milliseconds(), 10) + "ms"
	}
	return digest.Duration(step.Duration)
}
