package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"agentsh/internal/steps"
	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/shell"
	"agentsh/ui/changes"
)

const stepsHelp = "\n\nSESSION is an id or its beginning. The default is the latest session of the current workspace."

// A project is the part of a session that diff, undo and redo work on.
type project struct {
	dir   string
	steps []steps.Step
	// workspace is what paths are printed relative to. only is the same, unless the session was named.
	workspace, only string
	// paths are those after "--", canonical.
	paths []string
}

// sessionAndPaths checks the arguments "[SESSION] [-- PATH...]".
func sessionAndPaths(cmd *cobra.Command, args []string) error {
	if n := cmd.ArgsLenAtDash(); n > 1 || n < 0 && len(args) > 1 {
		return fmt.Errorf("there can be one session only\nhint: paths come after --, as in %s -- src", cmd.CommandPath())
	}
	return nil
}

func findProject(cmd *cobra.Command, args []string) (p project, err error) {
	state, err := stateDir()
	if err != nil {
		return p, err
	}
	// The step to undo may have removed the current directory.
	here, err := os.Getwd()
	if err != nil {
		here = os.Getenv("PWD")
	}
	here = canonical(here)
	var paths []string
	if n := cmd.ArgsLenAtDash(); n >= 0 {
		args, paths = args[:n], args[n:]
	}
	if len(args) > 0 {
		p, err = namedProject(state, args[0])
	} else {
		p, err = latestProject(state, here)
	}
	for _, name := range paths {
		if !filepath.IsAbs(name) {
			name = filepath.Join(here, name)
		}
		// A step may have put a symlink where one of its directories was.
		name = filepath.Clean(name)
		p.paths = append(p.paths, name, filepath.Join(canonical(filepath.Dir(name)), filepath.Base(name)))
	}
	if errors.Is(err, steps.ErrNone) {
		err = fmt.Errorf("session %s has no steps: it was recorded by a version of agentsh that kept no old states\nhint: agentsh log shows what it did", filepath.Base(p.dir))
	}
	return p, err
}

// canonical resolves as much of an absolute path as exists.
func canonical(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil || !filepath.IsAbs(path) || path == "/" {
		return resolved
	}
	return filepath.Join(canonical(filepath.Dir(path)), filepath.Base(path))
}

func namedProject(state, name string) (p project, err error) {
	// A session whose events went elsewhere has no log here.
	p.dir = audit.SessionDir(state, name)
	if _, err := os.Stat(p.dir); err != nil || audit.CheckSessionID(name) != nil {
		s, err := audit.Find(state, name)
		if err != nil {
			return p, err
		}
		p.dir = filepath.Dir(s.Events)
		if !strings.HasPrefix(canonical(absolute(p.dir)), canonical(state)+"/") {
			// A command could have written it, and an undo does what its journal says.
			return p, fmt.Errorf("%s is not a session in the state directory\nhint: give an id that agentsh sessions lists; paths come after --", name)
		}
	}
	if p.steps, err = steps.List(p.dir); len(p.steps) > 0 {
		p.workspace = p.steps[len(p.steps)-1].Workspace
	}
	return p, err
}

func absolute(path string) string {
	abs, _ := filepath.Abs(path)
	return abs
}

func latestProject(state, here string) (project, error) {
	current := here
	if p, err := new(shell.Options).Load(); err == nil && p.Workspace != "" {
		current = p.Workspace
	}
	for _, dir := range sessionsByAge(state) {
		list, err := steps.List(dir)
		if errors.Is(err, steps.ErrNone) && loggedWorkspace(dir) == current {
			return project{dir: dir}, err
		}
		tried := map[string]bool{}
		for _, s := range slices.Backward(list) {
			if w := s.Workspace; !tried[w] && (w == current || w == here || strings.HasPrefix(here, w+"/") && lostItsRepository(dir, w)) {
				return project{dir: dir, steps: list, workspace: w, only: w}, nil
			}
			tried[s.Workspace] = true
		}
	}
	return project{}, fmt.Errorf("no session has run in %s\nhint: change to the project's directory, or name one of those that agentsh sessions lists", current)
}

// sessionsByAge returns the sessions' directories, the one that ran a step last first.
func sessionsByAge(state string) (dirs []string) {
	parent := filepath.Dir(audit.SessionDir(state, "-"))
	entries, _ := os.ReadDir(parent)
	written := map[string]time.Time{}
	for _, e := range entries {
		dir := filepath.Join(parent, e.Name())
		for _, name := range [...]string{"steps", "events.jsonl"} {
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil && audit.CheckSessionID(e.Name()) == nil {
				dirs, written[dir] = append(dirs, dir), info.ModTime()
				break
			}
		}
	}
	slices.SortStableFunc(dirs, func(a, b string) int { return written[b].Compare(written[a]) })
	return dirs
}

func loggedWorkspace(dir string) (workspace string) {
	_, _ = audit.Read(filepath.Join(dir, "events.jsonl"), func(e *audit.Event) error {
		if workspace = e.Workspace; e.Type == audit.TypeSessionStart {
			return errors.ErrUnsupported
		}
		return nil
	})
	return workspace
}

// lostItsRepository reports whether a session took away the .git by which its workspace is found from below.
func lostItsRepository(dir, workspace string) bool {
	if _, err := os.Lstat(workspace + "/.git/HEAD"); err == nil || workspace == "" {
		return false
	}
	h, err := undo.Open(dir)
	if err != nil {
		return false
	}
	defer h.Close()
	return len(h.StepsOf(workspace+"/.git/HEAD"))+len(h.StepsOf(workspace+"/.git")) > 0
}

// checkStep refuses a number that no step of the project has.
func (p *project) checkStep(flag string, n int) error {
	if n < 1 || n > len(p.steps) {
		return fmt.Errorf("%s %d: session %s has steps 1 to %d\nhint: agentsh show lists them", flag, n, filepath.Base(p.dir), len(p.steps))
	}
	return nil
}

func (p *project) style(f *os.File) changes.Style {
	return changes.Style{Workspace: p.workspace, Terminal: term.IsTerminal(int(f.Fd())), Colour: colourOn(f)}
}
