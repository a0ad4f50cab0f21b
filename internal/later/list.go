package later

import (
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"agentsh/sandbox/audit"
)

// Entry is a file that the session has changed, and that will run later.
type Entry struct {
	// Path is relative to the workspace, if it lies there.
	Path string `json:"path"`
	// Settings are the keys to look at, in a file of git's settings.
	Settings []string `json:"settings,omitempty"`
}

func (e Entry) String() string {
	if len(e.Settings) == 0 {
		return e.Path
	}
	return e.Path + " (" + strings.Join(e.Settings, ", ") + ")"
}

// List collects a session's events. Its zero value is ready.
type List struct{ files map[string]*changed }

type changed struct {
	// before is the fingerprint from before the first change.
	before   string
	settings []string
}

// Add takes each event, in order.
func (l *List) Add(e *audit.Event) {
	if e.Type != audit.TypeRunsLater {
		return
	}
	if l.files == nil {
		l.files = map[string]*changed{}
	}
	c := l.files[e.Path]
	if c == nil {
		c = &changed{before: strings.Clone(e.SHA256)}
		l.files[strings.Clone(e.Path)] = c
	}
	if e.Setting != "" && !slices.Contains(c.settings, e.Setting) {
		c.settings = append(c.settings, strings.Clone(e.Setting))
	}
}

// Entries returns the list, sorted. Where the workspace is there to look at, it leaves out what is gone or as it was.
func (l *List) Entries(workspace string) (entries []Entry) {
	_, elsewhere := os.Stat(workspace)
	for _, name := range slices.Sorted(maps.Keys(l.files)) {
		c := l.files[name]
		if now := Fingerprint(name); elsewhere != nil || now != "" && now != c.before {
			// husky writes a hook of every name there.
			if dir := path.Dir(name); strings.HasSuffix(dir, "/.husky/_") {
				name = dir
			}
			entries = append(entries, Entry{strings.TrimPrefix(name, workspace+"/"), c.settings})
		}
	}
	return slices.CompactFunc(entries, func(a, b Entry) bool { return a.Path == b.Path })
}
