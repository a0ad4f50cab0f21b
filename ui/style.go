// Package ui renders what a person reads: inline lines, questions and tables here, and the review tools in
// the packages below. It knows events and recordings, and nothing of how they come about.
package ui

import (
	"io"
	"sync"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// A Tone is the meaning that a colour conveys.
type Tone uint8

// The tones.
const (
	Plain Tone = iota
	Faint
	Strong
	Good
	Caution
	Bad
)

// The renderer has no terminal and is told its profile, so it never asks one anything.
var styles = sync.OnceValue(func() [Bad + 1]lipgloss.Style {
	r := lipgloss.NewRenderer(io.Discard)
	r.SetColorProfile(termenv.ANSI)
	r.SetHasDarkBackground(true)
	base := r.NewStyle()
	return [...]lipgloss.Style{
		Faint:   base.Faint(true),
		Strong:  base.Bold(true),
		Good:    base.Foreground(lipgloss.Color("2")),
		Caution: base.Foreground(lipgloss.Color("3")),
		Bad:     base.Foreground(lipgloss.Color("1")).Bold(true),
	}
})

// Paint gives one line of text a tone, if colour is on.
func Paint(colour bool, tone Tone, text string) string {
	if !colour || tone == Plain || text == "" {
		return text
	}
	return styles()[tone].Render(text)
}
