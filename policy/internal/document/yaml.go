package document

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

const (
	curlyQuotes = "“”„‘’"
	curlyHint   = `use straight quotes (" or ')`
)

// root returns the file's one document. Its node is nil if there is none, or after a fault.
func (d *decoder) root(data []byte) value {
	if len(data) > MaxBytes {
		d.failLine(0, "the file is larger than the limit of 1 MiB", "shorten it, or split it and repeat --policy")
		return value{d: d}
	}
	// The parser knows only the older version, which reads a policy no differently.
	text := strings.Replace("\n"+d.decodeText(data), "\n%YAML 1.2", "\n%YAML 1.1", 1)[1:]
	var first *yaml.Node
	for stream := yaml.NewDecoder(strings.NewReader(text)); len(d.faults) == 0; {
		var doc yaml.Node
		err := stream.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF):
			return d.value(first, "")
		case err != nil:
			d.failSyntax(err, strings.Split(text, "\n"))
		case len(doc.Content) == 0 || doc.Content[0].Tag == "!!null":
		case first != nil:
			d.failLine(doc.Line, "a second YAML document starts here", "remove the --- line, or use two files and repeat --policy")
		default:
			first = doc.Content[0]
		}
	}
	return value{d: d}
}

// failSyntax looks for the usual causes near the place where the parser gave up, which is
// often a line or two before them.
func (d *decoder) failSyntax(err error, lines []string) {
	text, at := strings.TrimPrefix(err.Error(), "yaml: "), 1
	if rest, ok := strings.CutPrefix(text, "line "); ok {
		var number string
		number, text, _ = strings.Cut(rest, ": ")
		at, _ = strconv.Atoi(number)
	} else if anchor, ok := strings.CutPrefix(text, "unknown anchor '"); ok {
		anchor, _, _ = strings.Cut(anchor, "'")
		for at < len(lines) && !strings.Contains(lines[at-1], "*"+anchor) {
			at++
		}
	}
	for i, line := range lines {
		if r, found := afterColon(line); found && !strings.HasPrefix(strings.TrimSpace(line), "#") {
			d.failLine(i+1, fmt.Sprintf("the colon is followed by %U, which only looks like a space", r), "type a plain space")
			return
		} else if r, _ := utf8.DecodeRuneInString(strings.TrimSpace(line)); strings.ContainsRune("–—•", r) {
			d.failLine(i+1, fmt.Sprintf("the line starts with %q, which is not YAML's list marker", r), "type a plain hyphen (-)")
			return
		} else if strings.HasPrefix(line, "```") {
			d.failLine(i+1, "the line is a Markdown fence, not YAML", "remove the ``` lines")
			return
		}
	}
	for i := max(at, 1) - 1; i < len(lines); i++ {
		content := strings.TrimLeft(lines[i], " \t-")
		switch {
		case content == "" || content[0] == '#':
		case strings.Contains(lines[i][:len(lines[i])-len(content)], "\t"):
			d.failLine(i+1, "the line is indented with a tab, which YAML forbids", "indent with spaces")
			return
		case i <= at && strings.ContainsAny(content, curlyQuotes):
			d.failLine(i+1, fmt.Sprintf("the line has curly quotes, and is not valid YAML: %s", text), curlyHint)
			return
		}
	}
	d.failLine(at, "not valid YAML: "+text,
		`check the indentation and brackets, and quote values that start with * @ or [, or hold { or ": "`)
}
