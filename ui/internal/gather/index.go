package gather

import (
	"cmp"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"

	"agentsh/internal/script"
	"agentsh/internal/steps"
	"agentsh/sandbox/audit"
	"agentsh/unwrap"
)

// A Step is one of a session's.
type Step struct {
	// Status is negative if there is none.
	steps.Step
	// Invocation is that of its events.
	Invocation         int
	Denials, WouldDeny int
	// Changes counts what diff --step lists, and Folded the files in git's directory and in build trees.
	Changes, Folded int
	// Undone says that all it did has been taken back, and PartlyUndone that some has.
	Undone, PartlyUndone bool
	// Limit names the one that ended it, or its background jobs.
	Limit string
	// Output is the end of what it printed, once ReadOutputs has looked. Cut says that there was more.
	Output string
	Cut    bool

	// stored says that it is in the session's list, and not only known from events.
	stored bool
}

// An Index finds the step of each event of a log, in order. An invocation of a version that kept no steps is one.
type Index struct {
	source audit.Session
	// dir is where the stored steps of the session id are. listed counts them.
	dir, id string
	listed  int
	// safe says that undo's store there can be believed. A forged one would name any file of the reviewer's.
	safe bool
	// tried is the highest number for which the list was read again.
	tried int
	err   error

	// divided says that an invocation so far names its steps.
	divided bool

	numbered map[int]*Step
	highest  int
	// others are the steps that are not stored, and old those of the invocations without steps that have not ended.
	others map[otherKey]*Step
	old    map[int]*Step
}

type otherKey struct {
	session string
	step    int
}

// NewIndex reads nothing yet.
func NewIndex(s audit.Session) *Index {
	return &Index{source: s, numbered: map[int]*Step{}, others: map[otherKey]*Step{}, old: map[int]*Step{}}
}

// load reads the stored steps of a session, and reports whether it has any. Those that it knows are brought up to date.
func (x *Index) load(id string) bool {
	x.id = id
	if x.dir, x.safe = x.source.Dir(id); x.dir == "" {
		return false
	}
	list, err := steps.List(x.dir)
	if !errors.Is(err, steps.ErrNone) {
		x.err = err
	}
	for _, s := range list {
		if known := x.numbered[s.Number]; known == nil {
			x.add(&Step{Step: s, stored: true})
		} else if known.stored {
			known.Step = s
		}
	}
	x.listed = len(list)
	return err == nil
}

// add gives a step the next number if its own is taken.
func (x *Index) add(s *Step) *Step {
	if s.Number == 0 || x.numbered[s.Number] != nil {
		s.Number = x.highest + 1
	}
	x.numbered[s.Number], x.highest = s, max(x.highest, s.Number)
	return s
}

// Steps returns those that are known so far.
func (x *Index) Steps() []*Step {
	return slices.SortedFunc(maps.Values(x.numbered), func(a, b *Step) int { return a.Number - b.Number })
}

// Stored returns the step of this number if the session's list has it, or nil.
func (x *Index) Stored(n int) *Step {
	if s := x.numbered[n]; s != nil && s.stored {
		return s
	}
	return nil
}

// HasSteps reports whether an event that has no step belongs to none. Otherwise the log is old, and its start is missing.
func (x *Index) HasSteps() bool { return x.divided }

// Of returns the step of the log's next event, or nil.
func (x *Index) Of(e *audit.Event) *Step {
	// A running session goes on while it is read.
	if x.id == "" || e.SessionID == x.id && x.listed > 0 && e.Step > max(x.listed, x.tried) {
		x.load(cmp.Or(x.id, strings.Clone(e.SessionID), "-"))
		x.tried = e.Step
	}
	step := x.find(e)
	if step == nil {
		return nil
	}
	if step.Invocation = e.Invocation; !step.stored && !step.Ended {
		step.Duration = e.Timestamp.Sub(step.Time)
	}
	// The caller's status can differ from the shell's, as after a time limit.
	if e.Type == audit.TypeSessionEnd && e.ExitStatus != nil {
		step.Ended, step.Status = true, *e.ExitStatus
	}
	return step
}

func (x *Index) find(e *audit.Event) *Step {
	switch {
	case e.Step > 0 && e.SessionID == x.id && x.Stored(e.Step) != nil:
		return x.numbered[e.Step]
	case e.Step > 0:
		step := x.others[otherKey{e.SessionID, e.Step}]
		if step == nil {
			step = x.add(stepFrom(e))
			x.others[otherKey{strings.Clone(e.SessionID), e.Step}] = step
		}
		return step
	case e.Type == audit.TypeSessionStart && e.HasSteps:
		x.divided = true
		delete(x.old, e.Invocation)
	case e.Type == audit.TypeSessionStart:
		x.old[e.Invocation] = x.add(stepFrom(e))
	}
	return x.old[e.Invocation]
}

// stepFrom makes what it can of a step's first event.
func stepFrom(e *audit.Event) *Step {
	s := &Step{Step: steps.Step{Number: e.Step, Status: -1, Start: steps.Start{
		Kind: steps.Invocation, Time: e.Timestamp, Workspace: strings.Clone(e.Workspace), Command: "(not on record)",
	}}}
	if command, _ := CommandOf(e); len(e.Argv) > 0 {
		s.Command = strings.Clone(command)
	}
	return s
}

// CommandOf returns what an execve or a session_start runs. For a shell with -c that is the model's own command.
func CommandOf(e *audit.Event) (command string, isShell bool) {
	if len(e.Argv) > 0 && e.Kind != audit.KindRun && e.Kind != audit.KindLaunch {
		if text, ok := unwrap.ShellCommand(strings.TrimPrefix(path.Base(cmp.Or(e.Filename, e.Argv[0])), "-"), e.Argv); ok {
			command, _ = script.Command(text)
			return command, true
		}
	}
	return script.Join(e.Argv), false
}
