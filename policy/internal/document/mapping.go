package document

import (
	"fmt"
	"slices"
	"strconv"

	"gopkg.in/yaml.v3"
)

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
		pairs := min(len(v.node.Content)/2, len(known))
		m.keys, m.values = make([]Text, 0, pairs), make([]*yaml.Node, 0, pairs)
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
		switch {
		case seen[name] != 0:
			m.failKey(key, name, fmt.Sprintf("duplicate key, first on line %d", seen[name]), "join the two into one")
		case name == "<<":
			merged = m.d.value(pair[1], m.path).list()
		case !slices.Contains(known, name):
			m.failKey(key, name, "unknown key", suggest(name, known))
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

// failKey quotes a name that would not print as plain text.
func (m *mapping) failKey(key value, name, text, hint string) {
	if quoted := strconv.Quote(name); len(quoted) != len(name)+2 {
		name = quoted
	}
	key.path = m.child(name)
	key.fail(text, hint)
}

func (m *mapping) child(key string) string {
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
