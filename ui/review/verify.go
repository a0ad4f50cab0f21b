package review

import (
	"fmt"
	"io"

	"agentsh/sandbox/audit"
	"agentsh/ui"
)

// Verification prints what audit.Verify found, the verdict first.
func Verification(w io.Writer, colour bool, s audit.Session, v audit.Verification) {
	for _, f := range v.Faults {
		fmt.Fprintln(w, ui.Paint(colour, ui.Bad, "FAILED"), ui.Escape(s.Events+": "+f.String()))
	}
	if len(v.Faults) == 0 {
		verdict := ui.Paint(colour, ui.Good, "ok")
		if v.Losses.Incomplete() {
			verdict = ui.Paint(colour, ui.Bad, "INCOMPLETE")
		}
		fmt.Fprintf(w, "%s %s: %s, %s\n", verdict, ui.Escape(s.ID),
			ui.Count(v.Events, "event"), ui.Count(v.Recordings, "recording"))
		if v.Head != "" {
			fmt.Fprintln(w, "head", ui.Escape(v.Head))
		}
	}
	for _, line := range v.Losses.Lines() {
		fmt.Fprintln(w, ui.Paint(colour, ui.Caution, "note:"), line)
	}
	for _, f := range v.Notes {
		fmt.Fprintln(w, ui.Paint(colour, ui.Caution, "note:"), ui.Escape(f.String()))
	}
}
