// Package withheld tells whether a command may have failed for want of a secret that it was denied without a line.
//
// Nothing shows that a program looked a variable up. So one counts only if the command, a program's name or a file
// of the project that it read points to it. It imports only regular of ours.
package withheld

import (
	"io"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// What is kept of a step, so that one which reads or runs without end costs no more than a short one.
const (
	maxFiles    = 200
	maxPrograms = 200
	maxDenials  = 3
)

// Clues are those of one step. The methods may be called concurrently.
type Clues struct {
	mu      sync.Mutex
	outlet  io.Writer
	denials []Denial
	// files are the latest, and programs the first.
	files, programs []string
	// named and given are the variables that a command line has mentioned, or set.
	named, given []string
	// told says that a denial has had a line, which is a likelier cause than any variable.
	told atomic.Bool
}

// A Denial is a file that was quietly kept from a step.
type Denial struct{ Path, Rule, Message string }

// Denied notes a file, and where the step's lines go.
func (c *Clues) Denied(d Denial, outlet io.Writer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.outlet = outlet; len(c.denials) < maxDenials && !slices.Contains(c.denials, d) {
		c.denials = append(c.denials, d)
	}
}

// Told notes a denial that has had its line.
func (c *Clues) Told() { c.told.Store(true) }

// Read notes a file of the project, by its path in the workspace.
func (c *Clues) Read(name string) {
	if !isSource(name) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.files) == 2*maxFiles {
		c.files = slices.Delete(c.files, 0, maxFiles)
	}
	c.files = append(c.files, name)
}

// Ran notes a program, and which of the removed variables its arguments speak of.
func (c *Clues) Ran(program string, argv, removed []string, outlet io.Writer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.outlet = outlet
	if base := path.Base(program); len(c.programs) < maxPrograms && !slices.Contains(c.programs, base) {
		c.programs = append(c.programs, base)
	}
	for _, arg := range argv {
		c.look(arg, removed)
	}
}

func (c *Clues) look(text string, removed []string) {
	for _, name := range removed {
		list := &c.named
		switch found, sets := mentions(text, name); {
		case !found:
			continue
		case sets:
			list = &c.given
		}
		if !slices.Contains(*list, name) {
			*list = append(*list, name)
		}
	}
}

// Findings are what a failed step went without.
type Findings struct {
	Denials   []Denial
	Variables []string
	// Outlet is nil if the step ran no program and was denied nothing.
	Outlet io.Writer
}

// Conclude is for a step that has failed.
func (c *Clues) Conclude(command, workspace string, removed []string) Findings {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.look(command, removed)
	f := Findings{Denials: c.denials, Outlet: c.outlet}
	if c.told.Load() {
		return f
	}
	open := slices.DeleteFunc(slices.Clone(removed), func(name string) bool { return slices.Contains(c.given, name) })
	for _, name := range open {
		if slices.Contains(c.named, name) || slices.ContainsFunc(c.programs, func(program string) bool { return takes(program, name) }) {
			f.Variables = append(f.Variables, name)
		}
	}
	if len(open) > 0 && f.Variables == nil && !onlyLooks(c.programs) {
		f.Variables = search(workspace, c.files, open)
	}
	return f
}

// mentions reports whether name is in text as a word, and whether it is first assigned to there.
func mentions(text, name string) (found, sets bool) {
	inWord := func(i int) bool {
		return i >= 0 && i < len(text) && (text[i] == '_' || text[i] >= '0' && text[i] <= '9' || text[i]|0x20 >= 'a' && text[i]|0x20 <= 'z')
	}
	for end := 0; ; {
		i := strings.Index(text[end:], name)
		if i < 0 {
			return false, false
		}
		start := end + i
		if end = start + len(name); !inWord(start-1) && !inWord(end) {
			value, assigns := strings.CutPrefix(text[end:], "=")
			return true, assigns && (start == 0 || strings.IndexByte(" \t\n;(&'", text[start-1]) >= 0) && !strings.HasPrefix(strings.TrimLeft(value, `"`), "$")
		}
	}
}
