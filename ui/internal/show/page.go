// Package show lays out what a session, or one of its steps, comes to: for a terminal, as Markdown and as JSON.
// It imports ui and ui's internal packages.
package show

import (
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/rivo/uniseg"

	"agentsh/ui"
)

// Style says for whom a page is laid out.
type Style struct {
	Colour, Markdown bool
	// Width is the terminal's, to which the last column of a row is cut. With 0 it is cut at a generous length.
	Width int
}

const generousWidth = 240

// A page is the same content for a terminal and for Markdown. All of its text is escaped.
type page struct {
	title    []cell
	lines    [][]cell
	sections []section
}

// A section has rows, a block of lines that stay as they are, or both. A row of one cell stands outside the columns.
type section struct {
	title  string
	header []string
	rows   [][]cell
	block  []string
	footer string
}

type cell struct {
	text string
	tone ui.Tone
	// code marks what a user or a command wrote, right a number, and whole what is never cut.
	code, right, whole bool
}

func plain(text string) cell               { return cell{text: text} }
func code(text string) cell                { return cell{text: text, code: true} }
func toned(tone ui.Tone, text string) cell { return cell{text: text, tone: tone} }
func faint(text string) cell               { return toned(ui.Faint, text) }

func (p *page) add(s section) {
	if len(s.rows)+len(s.block) > 0 || s.footer != "" {
		p.sections = append(p.sections, s)
	}
}

func (p *page) render(style Style) string {
	if style.Markdown {
		return p.markdown()
	}
	var out strings.Builder
	for _, line := range append([][]cell{p.title}, p.lines...) {
		out.WriteString(style.join(line) + "\n")
	}
	for _, s := range p.sections {
		out.WriteString("\n")
		indent := ""
		if s.title != "" {
			out.WriteString(ui.Paint(style.Colour, ui.Strong, s.title) + "\n")
			indent = "  "
		}
		style.table(&out, &s, indent)
		for _, line := range s.block {
			out.WriteString(strings.TrimRight(indent+line, " ") + "\n")
		}
		if s.footer != "" {
			out.WriteString(indent + ui.Paint(style.Colour, ui.Faint, s.footer) + "\n")
		}
	}
	return out.String()
}

func (style Style) join(line []cell) (text string) {
	for _, c := range line {
		text += ui.Paint(style.Colour, c.tone, c.text)
	}
	return text
}

// maxColumn keeps one long path from pushing the next column off the screen for all rows.
const maxColumn = 48

func (style Style) table(out *strings.Builder, s *section, indent string) {
	rows := s.rows
	if len(s.header) > 0 && len(rows) > 0 {
		header := make([]cell, len(s.header))
		for i, name := range s.header {
			header[i] = cell{text: strings.ToUpper(name), tone: ui.Faint, right: rows[0][i].right}
		}
		rows = append([][]cell{header}, rows...)
	}
	var widths [8]int
	for _, row := range rows {
		for i, c := range row {
			if width := lipgloss.Width(c.text); len(row) > 1 && width <= maxColumn {
				widths[i] = max(widths[i], width)
			}
		}
	}
	for _, row := range rows {
		line, at := indent, len(indent)
		for i, c := range row {
			pad := strings.Repeat(" ", max(widths[i]-lipgloss.Width(c.text), 0))
			if i == len(row)-1 && !c.whole {
				c.text = style.fit(c.text, at)
			}
			if at += lipgloss.Width(c.text) + len(pad) + 2; c.right {
				line, pad = line+pad, ""
			}
			line += ui.Paint(style.Colour, c.tone, c.text) + pad + "  "
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// fit cuts text that begins at a column.
func (style Style) fit(text string, column int) string {
	room := generousWidth
	if style.Width > 0 {
		room = max(style.Width-column, 20)
	}
	if len(text) <= room {
		return text
	}
	for at, width, letters := 0, 0, uniseg.NewGraphemes(text); letters.Next(); _, at = letters.Positions() {
		if width += letters.Width(); width >= room && at+len(letters.Str()) < len(text) {
			return text[:at] + "…"
		}
	}
	return text
}
