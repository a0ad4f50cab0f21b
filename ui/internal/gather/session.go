// Package gather reads a session once, and sorts it around its steps: what ran, what is different now, where it
// connected and what was refused. show, sessions, log and the report all count by it, so that they agree.
// Its strings are as they were stored: whoever prints them escapes them.
// It imports audit, cast, steps, undo, ui and ui's internal packages.
package gather

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"agentsh/internal/later"
	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/ui/internal/digest"
)

// maxWarnings are kept of those that differ.
const maxWarnings = 100

// Options say what else Read is to do.
type Options struct {
	// Each gets every event with its step, or with nil. The event is reused.
	Each func(*audit.Event, *Step)
	// Only narrows the destinations and rules to the step of this number, and has its processes gathered.
	Only int
	// Workspace, if set, leaves out of Changes the steps that ran in another, as diff does.
	Workspace string
}

// A Session is what a session comes to.
type Session struct {
	ID string
	digest.Summary
	Live bool
	// Ending is the last session_end. Unended counts the invocations that have none.
	Ending  *audit.Event
	Unended int
	// Steps are in the order of their numbers.
	Steps []*Step
	// Files is the net change, less what has been undone.
	Files Changes
	// RunsLater are changed files that something outside will run by itself, relative to the workspace.
	// Those of git's settings are followed by the keys, which Later has apart.
	RunsLater    []string
	Later        []later.Entry
	Destinations []*Destination
	// MoreDestinations counts the connections to those that are past the bound.
	MoreDestinations int
	Rules            []*Rule
	// Processes are those of Options.Only, depth first.
	Processes []*Process
	// Notes are the session's warnings, and what the record lacks.
	Warnings, Notes []string
	// History is nil unless undo has kept this session's changes. Close releases it.
	History *undo.History

	// limits counts those that were passed.
	limits   int
	source   audit.Session
	index    *Index
	logged   *logged
	hasStore bool
	later    later.List
}

// Read gathers a session. One whose events went elsewhere still has its steps and changes.
func Read(source audit.Session, o Options) (*Session, error) {
	s := &Session{ID: source.ID, Live: source.Live(), source: source, index: NewIndex(source)}
	s.Losses = source.Unlogged()
	var places destinations
	var rules rules
	var tree Tree
	damaged, err := audit.Read(source.Events, func(e *audit.Event) error {
		step := s.index.Of(e)
		s.add(e, step)
		if o.Only == 0 || step != nil && step.Number == o.Only {
			places.add(e, step)
			if rules.add(e, step); o.Only != 0 {
				tree.Add(e)
			}
		}
		if o.Each != nil {
			o.Each(e, step)
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) && s.index.load(source.ID) {
		s.Notes, err = append(s.Notes, "its events are not in the state directory, so denials and destinations are missing here"), nil
	}
	if err != nil {
		return nil, err
	}
	s.Steps, s.Destinations, s.MoreDestinations, s.Rules, s.Processes = s.index.Steps(), places.list, places.more, rules.list, tree.Flatten()
	s.finish(o, damaged)
	return s, nil
}

func (s *Session) add(e *audit.Event, step *Step) {
	s.Add(e)
	s.later.Add(e)
	switch {
	case e.Type == audit.TypeSessionStart:
		s.Unended++
		for _, guarantee := range e.Degraded {
			s.warn("not guaranteed: " + guarantee)
		}
	case e.Type == audit.TypeSessionEnd:
		s.Ending, s.Unended = new(*e), max(s.Unended-1, 0)
	case e.Type == audit.TypeWarning:
		message, _, _ := strings.Cut(e.Message, "\nhint: ")
		s.warn(message)
	case e.Type == audit.TypeLimit:
		s.noteLimit(e, step)
	case step == nil:
	case e.Denied():
		step.Denials++
	case e.WouldDeny():
		step.WouldDeny++
	}
	if step != nil && digest.IsChange(e) {
		s.noteChange(e, step)
	}
}

func (s *Session) warn(text string) {
	if len(s.Warnings) < maxWarnings && !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, strings.Clone(text))
	}
}

func (s *Session) finish(o Options, damaged int) {
	for _, step := range s.Steps {
		if s.Workspace = cmp.Or(s.Workspace, step.Workspace); s.Start.IsZero() {
			s.Start = step.Time
		}
		if end := step.Time.Add(step.Duration); end.After(s.End) {
			s.End = end
		}
		if !step.stored {
			step.Running = s.Live && !step.Ended
		}
	}
	s.Workspace = cmp.Or(o.Workspace, s.Workspace)
	s.Later = s.later.Entries(s.Workspace)
	for _, entry := range s.Later {
		s.RunsLater = append(s.RunsLater, entry.String())
	}
	s.Notes = slices.Concat(s.Losses.Lines(), s.Notes)
	if damaged > 0 {
		s.Notes = append(s.Notes, "the log has damaged lines; agentsh verify says more")
	}
	if s.index.err != nil {
		s.Notes = append(s.Notes, s.index.err.Error())
	}
	s.gatherChanges(o)
}

// Step returns the step of this number, or nil.
func (s *Session) Step(n int) *Step { return s.index.numbered[n] }

// Name returns a path as it is printed: one in the workspace relative to that.
func (s *Session) Name(path string) string { return s.style().Name(path) }

// Failed counts the steps whose status is not 0.
func (s *Session) Failed() (n int) {
	for _, step := range s.Steps {
		if step.Status > 0 {
			n++
		}
	}
	return n
}

// Close releases History.
func (s *Session) Close() {
	if s.History != nil {
		s.History.Close()
	}
}
