package cli

import (
	"agentsh/sandbox/audit"
	"agentsh/shell"
	"agentsh/ui"
)

// display gives package shell what package ui renders.
type display struct {
	*ui.Inline
	colour bool
}

func newDisplay(terminal, verbose bool) shell.Display {
	colour := terminal && colourWanted()
	return display{ui.NewInline(colour, verbose), colour}
}

func (d display) Banner(start *audit.Event) string {
	return ui.Banner(d.colour, start.PolicyName, start.Mode, start.Workspace, start.RemovedEnv)
}

func (display) Describe(e *audit.Event) string { return ui.Describe(e) }

func (display) Request(e *audit.Event) string {
	if len(e.Argv) > 1 {
		return ui.Describe(e) + ": " + ui.Shorten(ui.CommandLine(e.Argv), 2048)
	}
	return ui.Describe(e)
}

func (d display) Question(rule, request, message string) string {
	return ui.Question(d.colour, rule, request, message)
}
