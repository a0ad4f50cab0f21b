package advice

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"agentsh/policy"
	"agentsh/policy/internal/document"
)

// Grant returns the text of a policy file with the narrowest rules that allow the requests put first in their
// lists. Everything else stays as it was written. name is for errors.
func Grant(name string, text []byte, requests ...Request) ([]byte, error) {
	var done []string
	for _, req := range requests {
		r := ruleFor(req, true)
		if key := fmt.Sprint(r.fields); !slices.Contains(done, key) {
			var err error
			if text, err = insert(name, text, r); err != nil {
				return nil, err
			}
			done = append(done, key)
		}
	}
	return text, nil
}

// flow writes an allowing rule on one line, under a name that text does not have yet.
func (r rule) flow(text string) string {
	name := "allow-" + slug(r.name)
	for n := 2; strings.Contains(text, name); n++ {
		name = "allow-" + strconv.Itoa(n) + "-" + slug(r.name)
	}
	line := "{name: " + name
	if r.subject == policy.Agent {
		line += ", subject: agent"
	}
	for _, f := range r.fields {
		line += ", " + f.key + ": " + f.value
	}
	return line + ", decision: allow}"
}

// everyChange is what write stands for, except in an allowing rule of a version 1 file.
const everyChange = "[write, create, delete, rmdir, mkdir, rename, link, symlink, chmod, chown, mknod]"

func insert(name string, data []byte, r rule) ([]byte, error) {
	doc, err := document.Parse(name, data)
	if err != nil {
		return nil, err
	}
	byHand := func(why string) error {
		return errors.New(name + ": " + why + "\nhint: add this to " + r.list + " yourself: " + r.flow(""))
	}
	text, file := string(data), yaml.Node{}
	if yaml.Unmarshal(data, &file) != nil || strings.Contains(text, "\x00") {
		return nil, byHand("the file is not plain UTF-8")
	}
	root := &yaml.Node{Column: 1}
	if len(file.Content) > 0 && file.Content[0].Kind == yaml.MappingNode {
		root = file.Content[0]
	}
	if _, version := lookUp(root, "version"); version != nil {
		if i := slices.Index(r.fields, field{"operations", "[write]"}); i >= 0 {
			r.fields[i].value = everyChange
		}
	}
	newline, line := "\n", r.flow(text)
	if strings.Contains(text, "\r\n") {
		newline = "\r\n"
	}
	indent := func(n *yaml.Node) string { return newline + strings.Repeat(" ", n.Column-1) }
	var at int
	switch key, list := lookUp(root, r.list); {
	case (list == nil || list.Kind == yaml.ScalarNode) && doc.Standalone:
		return nil, byHand("a new list in a file that extends nothing would take the place of the built-in one")
	case list == nil && root.Style == yaml.FlowStyle:
		at, line = offset(text, root)+1, r.list+": ["+line+"], "
	case list == nil:
		at, line = len(strings.TrimRight(text, "\r\n")), indent(root)+r.list+":"+indent(root)+"  - "+line
		if at == 0 {
			line = strings.TrimPrefix(line, newline) + newline
		}
	case list.Anchor != "" || list.Kind == yaml.AliasNode:
		return nil, byHand("the list is shared through an anchor")
	case list.Style == yaml.FlowStyle:
		if at = offset(text, list) + 1; len(list.Content) > 0 {
			line += ", "
		}
	case list.Kind == yaml.SequenceNode:
		// Right after the key, so that the first rule keeps the comment above it.
		at, line = endOfLine(text, key), indent(list)+"- "+line
	case list.Value == "" && root.Style != yaml.FlowStyle:
		at, line = endOfLine(text, key), indent(key)+"  - "+line
	default:
		return nil, byHand("the list is not written as one")
	}
	return []byte(text[:at] + line + text[at:]), nil
}

func lookUp(mapping *yaml.Node, name string) (key, value *yaml.Node) {
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			return mapping.Content[i], mapping.Content[i+1]
		}
	}
	return nil, nil
}

// offset finds a node in the text. Its column counts characters, and leaves out a byte order mark.
func offset(text string, n *yaml.Node) int {
	at := len(text) - len(strings.TrimPrefix(text, "\ufeff"))
	for range n.Line - 1 {
		at += strings.IndexByte(text[at:], '\n') + 1
	}
	column := 1
	for i := range text[at:] {
		if column++; column > n.Column {
			return at + i
		}
	}
	return len(text)
}

func endOfLine(text string, n *yaml.Node) int {
	at := offset(text, n)
	if end := strings.IndexAny(text[at:], "\r\n"); end >= 0 {
		return at + end
	}
	return len(text)
}
