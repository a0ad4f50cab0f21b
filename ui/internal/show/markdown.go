package show

import (
	"strings"
)

// markdown writes GitHub's dialect. What others wrote is code, so that it can be no link, image, mention or HTML.
func (p *page) markdown() string {
	var out strings.Builder
	out.WriteString("### " + inline(p.title, "") + "\n")
	for _, line := range p.lines {
		out.WriteString("\n" + inline(line, "") + "\n")
	}
	for _, s := range p.sections {
		if s.title != "" {
			out.WriteString("\n**" + s.title + "**\n")
		}
		if len(s.rows) > 0 && len(s.header) > 0 {
			markdownTable(&out, &s)
		} else if len(s.rows) > 0 {
			markdownList(&out, s.rows)
		}
		if len(s.block) > 0 {
			text := strings.Join(s.block, "\n")
			fence := "``" + backticks(text)
			out.WriteString("\n" + fence + "text\n" + text + "\n" + fence + "\n")
		}
		if s.footer != "" {
			out.WriteString("\n" + s.footer + "\n")
		}
	}
	return out.String()
}

func markdownTable(out *strings.Builder, s *section) {
	out.WriteString("\n| " + strings.Join(s.header, " | ") + " |\n|")
	for _, c := range s.rows[0] {
		if out.WriteString("---"); c.right {
			out.WriteString(":")
		}
		out.WriteString("|")
	}
	for _, row := range s.rows {
		out.WriteString("\n|")
		for _, c := range row {
			c.text = Style{}.fit(c.text, 0)
			out.WriteString(" " + strings.ReplaceAll(inline([]cell{c}, ""), "|", `\|`) + " |")
		}
	}
	out.WriteString("\n")
}

// markdownList nests the rows that begin with an empty cell.
func markdownList(out *strings.Builder, rows [][]cell) {
	out.WriteString("\n")
	for _, row := range rows {
		if row[0].text == "" {
			out.WriteString("  ")
		}
		out.WriteString("- " + inline(row, " ") + "\n")
	}
}

func inline(cells []cell, between string) string {
	var parts []string
	for _, c := range cells {
		switch {
		case strings.TrimSpace(c.text) == "":
		case c.code && strings.Contains(c.text, "`"):
			parts = append(parts, backticks(c.text)+" "+c.text+" "+backticks(c.text))
		case c.code:
			parts = append(parts, "`"+c.text+"`")
		default:
			parts = append(parts, c.text)
		}
	}
	return strings.Join(parts, between)
}

// backticks returns a run that is longer than any in text.
func backticks(text string) string {
	longest, run := 0, 0
	for _, c := range []byte(text) {
		if run++; c != '`' {
			run = 0
		}
		longest = max(longest, run)
	}
	return strings.Repeat("`", longest+1)
}
