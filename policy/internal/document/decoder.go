package document

import (
	"errors"
	"strconv"

	"gopkg.in/yaml.v3"
)

const (
	maxFaults = 5
	maxMerges = 32
)

// decoder collects the faults and warnings of one file.
type decoder struct {
	file     string
	faults   []error
	warnings []Text
	// guessed says that the file is not UTF-8, and that no warning has said so yet.
	guessed       bool
	values, rules int
	upstream      bool
}

func (d *decoder) failLine(line int, text, hint string) {
	if len(d.faults) < maxFaults && d.values <= MaxValues {
		d.faults = append(d.faults, &Error{File: d.file, Line: line, Text: text, Hint: hint})
	}
}

func (d *decoder) err() error { return errors.Join(d.faults...) }

// spend counts values against the limit, and reports whether reading should go on.
func (d *decoder) spend(line, values int) bool {
	if d.values+values > MaxValues {
		d.failLine(line, "the file expands to more than the limit of 200000 values", "use fewer aliases and braces")
	}
	d.values += values
	return d.values <= MaxValues && len(d.faults) < maxFaults
}

// value is a YAML node and the keys that lead to it. Its node is nil where a key is left out.
type value struct {
	d    *decoder
	node *yaml.Node
	path string
}

func (d *decoder) value(n *yaml.Node, path string) value {
	if n != nil && n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	// Long text counts for more, or an alias could multiply the work that it takes.
	if n != nil && !d.spend(n.Line, 1+len(n.Value)/32) {
		n = nil
	}
	return value{d, n, path}
}

// given is false for a key that is left out or has no value.
func (v value) given() bool { return v.node != nil && v.node.Tag != "!!null" }

func (v value) line() int {
	if v.node == nil {
		return 0
	}
	return v.node.Line
}

func (v value) fail(text, hint string) {
	if v.path != "" {
		text = v.path + ": " + text
	}
	v.d.failLine(v.line(), text, hint)
}

func (v value) warn(text string) {
	v.d.warnings = append(v.d.warnings, Text{v.path + ": " + text, v.line()})
}

// list returns the entries of a list. A single value stands for a list of one.
func (v value) list() []value {
	switch {
	case v.node != nil && v.node.Value == "~":
		return []value{v}
	case !v.given():
		return nil
	case v.node.Kind != yaml.SequenceNode:
		return []value{v}
	}
	items := make([]value, 0, len(v.node.Content))
	for i, n := range v.node.Content {
		item := v.d.value(n, v.path+"["+strconv.Itoa(i)+"]")
		if item.node == nil {
			break
		}
		items = append(items, item)
	}
	return items
}

// each reads every entry of a list.
func each[T any](v value, read func(value) T) (list []T) {
	for _, item := range v.list() {
		list = append(list, read(item))
	}
	return list
}
