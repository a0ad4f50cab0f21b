package document

import (
	"slices"
	"strconv"
	"strings"
)

// Error is a fault at one place in a policy file.
type Error struct {
	File       string
	Line       int
	Text, Hint string
}

func (e *Error) Error() string {
	text := e.File
	if e.Line > 0 {
		text += ":" + strconv.Itoa(e.Line)
	}
	text += ": " + e.Text
	if e.Hint != "" {
		text += "\nhint: " + e.Hint
	}
	return text
}

// suggest is the hint for a word that is none of valid.
func suggest(word string, valid []string) string {
	word = strings.ToLower(word[:min(len(word), 64)])
	if hint := meaning(word, valid); hint != "" {
		return hint
	}
	best, least := "", 1<<30
	for _, v := range valid {
		if d := distance(word, strings.ToLower(v)); v != "" && d < least {
			best, least = v, d
		}
	}
	if least <= max(2, len(word)/3) {
		return "did you mean " + strconv.Quote(best) + "?"
	}
	return "the nearest valid name is " + strconv.Quote(best)
}

// meaning is the hint for a word whose nearest neighbour would mislead: "block" is closest to "allow".
func meaning(word string, valid []string) string {
	is := func(words string, beside string) bool {
		return slices.Contains(strings.Fields(words), word) && slices.Contains(valid, beside)
	}
	switch {
	case is("block blocked forbid reject refuse disallow", "deny"):
		return `did you mean "deny"?`
	case is("ask prompt confirm", "approve"):
		return `did you mean "approve"?`
	case is("log warn", "approve"):
		return `did you mean "audit"?`
	case is("exec execute run", "mkdir"):
		return "running a program is a matter for command_rules"
	case is("mode", "sandbox"):
		return "the key is sandbox.seccomp.mode"
	case strings.Contains(word, " ") && slices.Contains(valid, "message"):
		return "inside { }, put quotes around a value that holds a comma"
	}
	return ""
}

// distance counts the edits from a to b. A swap of neighbours is one.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			cost := 1
			if a[i] == b[j] {
				cost = 0
			}
			row[j+1] = min(old[j]+cost, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
