package document

import (
	"errors"
	"fmt"
	"slices"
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
	// guessed holds the lines that were not UTF-8.
	guessed       map[int]bool
	values, rules int
	upstream      bool
}

func newDecoder(file string) *decoder { return &decoder{file: file, guessed: map[int]bool{}} }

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

// mapping is the content of a YAML mapping whose keys have been checked.
type mapping struct {
	value
	keys   []Text
	values []*yaml.Node
}

// mapping reads a mapping that may have the keys in known.
func (v value) mapping(known ...string) *mapping {
	m := &mapping{value: v}
	if v.given() {
		m.merge(v, known, 0)
	}
	return m
}

func (m *mapping) merge(from value, known []string, depth int) {
	if from.node.Kind != yaml.MappingNode || depth > maxMerges {
		from.fail("expected keys with values, such as \""+known[0]+": ...\"", "put a space after each colon, and check the indentation")
		return
	}
	var merged []value
	seen := map[string]int{}
	for pair := range slices.Chunk(from.node.Content, 2) {
		key := m.d.value(pair[0], m.path)
		if key.node == nil {
			return
		}
		name := key.text()
		key.path = m.child(name)
		switch {
		case seen[name] != 0:
			key.fail(fmt.Sprintf("duplicate key, first on line %d", seen[name]), "join the two into one")
		case name == "<<":
			merged = m.d.value(pair[1], m.path).list()
		case !slices.Contains(known, name):
			key.fail("unknown key", suggest(name, known))
		case m.index(name) < 0:
			m.keys, m.values = append(m.keys, Text{name, key.line()}), append(m.values, pair[1])
		}
		seen[name] = key.line()
	}
	for _, other := range merged {
		m.merge(other, known, depth+1)
	}
}

func (m *mapping) index(key string) int {
	return slices.IndexFunc(m.keys, func(k Text) bool { return k.Value == key })
}

func (m *mapping) child(key string) string {
	if quoted := strconv.Quote(key); len(quoted) != len(key)+2 {
		key = quoted
	}
	if m.path == "" {
		return key
	}
	return m.path + "." + key
}

func (m *mapping) get(key string) value {
	if i := m.index(key); i >= 0 {
		return m.d.value(m.values[i], m.child(key))
	}
	return value{d: m.d, path: m.child(key)}
}

// need is get for a key that must be there.
func (m *mapping) need(key, hint string) value {
	v := m.get(key)
	// A misspelt key has been reported already.
	if !v.given() && len(m.d.faults) == 0 {
		m.fail(strconv.Quote(key)+" is missing", hint)
	}
	return v
}

// unenforced warns of those of the keys that are there.
func (m *mapping) unenforced(keys ...string) {
	for _, key := range m.keys {
		if slices.Contains(keys, key.Value) {
			m.d.warnings = append(m.d.warnings, Text{m.child(key.Value) + ": known, but not enforced", key.Line})
		}
	}
}
