package ui

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
)

// Table writes rows in aligned columns, under header if there is one. It escapes every cell.
func Table(w io.Writer, colour bool, header []string, rows [][]string) {
	if len(header) > 0 {
		rows = append([][]string{header}, rows...)
	}
	var widths []int
	for _, row := range rows {
		for col, cell := range row {
			if col == len(widths) {
				widths = append(widths, 0)
			}
			widths[col] = max(widths[col], lipgloss.Width(Escape(cell)))
		}
	}
	var out strings.Builder
	for n, row := range rows {
		var line strings.Builder
		for col, cell := range row {
			cell = Escape(cell)
			line.WriteString(cell + strings.Repeat(" ", widths[col]-lipgloss.Width(cell)+2))
		}
		out.WriteString(Paint(colour && n == 0 && len(header) > 0, Strong, strings.TrimRight(line.String(), " ")) + "\n")
	}
	_, _ = io.WriteString(w, out.String())
}
