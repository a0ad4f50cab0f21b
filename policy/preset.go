package policy

import (
	"fmt"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
)

// A Preset is a policy file in the binary that meets one need.
type Preset struct {
	Name, Description string
	// Text is the file, with its comments.
	Text string
}

// Presets returns every preset, by name.
func Presets() (all []Preset) {
	for _, name := range embeddedNames("presets") {
		preset, _ := FindPreset(name)
		all = append(all, preset)
	}
	return all
}

// FindPreset returns one preset. Its error lists the known ones.
func FindPreset(name string) (Preset, error) {
	doc, data := readPreset(strings.ToLower(name))
	if doc == nil {
		return Preset{}, fmt.Errorf("no preset is named %q\nhint: %s", name, knownPresets())
	}
	return Preset{doc.Name, doc.Description, string(data)}, nil
}

func knownPresets() string { return "the presets are " + strings.Join(embeddedNames("presets"), ", ") }

// readPreset returns nil for an unknown name.
func readPreset(name string) (*document.Document, []byte) {
	data := embeddedFile("presets", name)
	if data == nil {
		return nil, nil
	}
	return mustParse("preset "+name, data), data
}

// findPresets puts those that the caller or any file names after the files. They go by name, so
// that the order in which they were given makes no difference.
func (l *loader) findPresets() error {
	for _, name := range l.options.Presets {
		if l.Presets = append(l.Presets, strings.ToLower(name)); embeddedFile("presets", strings.ToLower(name)) == nil {
			return fmt.Errorf("no preset is named %q\nhint: check --with and AGENTSH_WITH; %s", name, knownPresets())
		}
	}
	for _, doc := range l.own {
		for _, name := range doc.Presets {
			if l.Presets = append(l.Presets, name.Value); embeddedFile("presets", name.Value) == nil {
				return &document.Error{File: doc.File, Line: name.Line, Text: fmt.Sprintf("presets: no preset is named %q", name.Value), Hint: knownPresets()}
			}
		}
	}
	for _, name := range l.Presets {
		doc, _ := readPreset(name)
		for _, part := range doc.Presets {
			l.Presets = append(l.Presets, part.Value)
		}
	}
	slices.Sort(l.Presets)
	l.Presets = slices.Compact(l.Presets)
	for _, name := range l.Presets {
		doc, data := readPreset(name)
		l.own = append(l.own, doc)
		l.use(doc, data)
	}
	return nil
}
