package report

import (
	"strings"

	"agentsh/ui"
)

// read takes the counts and the note from one file's patch, and returns its hunks.
func (f *file) read(patch string) string {
	var hunks strings.Builder
	var notes []string
	inHunk, cut := false, 0
	for line := range strings.Lines(patch) {
		line = strings.TrimPrefix(line, "# ") // the margin of a file outside the workspace
		inHunk = strings.HasPrefix(line, "@@") || inHunk && !strings.HasPrefix(line, "diff ")
		if !inHunk {
			if note := noteIn(strings.Trim(line, "# \n")); note != "" {
				notes = append(notes, note)
			}
			continue
		}
		switch line[0] {
		case '+':
			f.Added++
		case '-':
			f.Removed++
		}
		if cut > 0 || hunks.Len()+len(line) > maxDiff {
			cut++
		} else {
			hunks.WriteString(line)
		}
	}
	if cut > 0 {
		notes = append(notes, ui.Count(cut, "more line")+" in agentsh diff")
	}
	f.Note = strings.Join(notes, ", ")
	return strings.TrimSuffix(hunks.String(), "\n")
}

// noteIn returns what a line outside the hunks says that the row does not.
func noteIn(line string) string {
	switch word, _, _ := strings.Cut(line, " "); {
	case word == "Binary":
		return "a binary file"
	case strings.HasSuffix(line, "mode 120000"):
		return "a symbolic link"
	case strings.HasPrefix(line, "old mode"), strings.HasPrefix(line, "new mode"):
		return line
	case word == "added" || word == "modified" || word == "renamed" || word == "deleted" && !strings.HasPrefix(line, "deleted file mode"):
		if i := strings.LastIndex(line, ": "); i >= 0 {
			return line[i+2:]
		}
	}
	return ""
}
