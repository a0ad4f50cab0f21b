package session

import (
	"cmp"
	"slices"
	"strings"

	"agentsh/internal/steps"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/trap"
)

const (
	startUpName = "(the shell's start-up files)"
	promptName  = "(the shell's prompt)"
	builtinName = "(a builtin of the shell)"
)

// A Line is a command as a prompting shell has read it.
type Line struct {
	// Text counts only if Known. Otherwise the line's programs tell.
	Text  string
	Known bool
	// Late says that the shell may have forked for it already.
	Late bool
}

// line is the one that the shell is running.
type line struct {
	Line
	// open is false at the prompt, and for a line that is no step.
	open     bool
	programs programs
}

// Shell returns the process whose lines are steps, or 0.
func (s *Steps) Shell() int {
	if s.prompts {
		return s.program
	}
	return 0
}

// BeginLine begins a line's step. That is shown once it acts or ends, so that the lines of one command can be joined first.
func (s *Steps) BeginLine(l Line) {
	step, open := s.newStep(steps.Line, cmp.Or(l.Text, builtinName), directoryOf(s.program)), !l.Known || !isIdle(l.Text)
	if !open {
		step.start.Command = promptName
	}
	last := s.own.Load()
	if l.Late {
		s.own.Store(step)
	}
	s.turn(last, step, noStatus)
	s.mu.Lock()
	s.line = line{Line: l, open: open}
	s.mu.Unlock()
	s.begin(step)
}

// isIdle reports whether a line is empty, or only leaves the shell.
func isIdle(text string) bool {
	words := strings.Fields(text)
	if len(words) == 2 && strings.Trim(words[1], "0123456789") == "" {
		words = words[:1]
	}
	return len(words) == 0 || len(words) == 1 && slices.Contains([]string{"exit", "logout"}, words[0])
}

// EndLine comes when the shell is about to read a new command. Unless known, the status is that of the last program.
func (s *Steps) EndLine(status int, known bool) {
	step := s.own.Load()
	if s.isLine(step, true) {
		_, _ = step.Show()
	}
	s.mu.Lock()
	ran := s.line.programs
	s.line = line{}
	s.mu.Unlock()
	if last := ran.close(); !known {
		status = last
	}
	s.turn(step, s.newStep(steps.Line, promptName, directoryOf(s.program)), status)
}

// DropLine forgets the line so far: it was given up, or will be begun again with its next part.
func (s *Steps) DropLine() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.line.open = false
}

func (s *Steps) turn(last, next *Step, status int) {
	last.end(status)
	s.linger(last)
	s.own.Store(next)
}

// isLine reports whether step is that of the line that the shell is running, and whose text is known or not.
func (s *Steps) isLine(step trap.Step, known bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.line.open && s.line.Known == known && step == trap.Step(s.own.Load())
}

// Acts shows a line in whose step something happens.
func (s *Steps) Acts(step trap.Step) {
	if s.prompts && step.Number() == 0 && s.isLine(step, true) {
		_, _ = step.Show()
	}
}

// Runs notes a program that one of the shell's forks starts.
func (s *Steps) Runs(step *Step, fork proc.Stat, command string) {
	s.mu.Lock()
	running := s.line.open && step == s.own.Load()
	if running {
		s.line.programs.add(fork, command)
	}
	known, text := s.line.Known, s.line.programs.text(s.program)
	s.mu.Unlock()
	switch {
	case running && !known:
		step.setCommand(text)
	// A background job can get to its program after the prompt is back.
	case !running && step.isCalled(builtinName):
		step.setCommand(command + " &")
	default:
		return
	}
	_, _ = step.Show()
}
