package policy

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

const projectFile = ".agentsh.yaml"

// project is a project file, and the directory that its relative paths are under.
type project struct {
	doc *document.Document
	dir string
}

func (l *loader) findWorkspace() error {
	pinned, err := l.pinnedWorkspace()
	top := ""
	switch {
	case err != nil:
		return err
	case pinned != "":
		l.Workspace, top = pinned, place.GitTop(pinned)
	case l.Locked || l.options.Dir == "":
		l.warn(Position{}, "there is no workspace, because its directory does not exist")
		return nil
	default:
		l.options.Dir, _ = place.ResolveUnder(l.Home, l.options.Dir)
		top = place.GitTop(l.options.Dir)
		dir := cmp.Or(top, l.options.Dir)
		if place.IsSystem(dir) {
			l.warn(Position{}, fmt.Sprintf("there is no workspace, because %q is a system directory: cd to a project, or give --workspace", dir))
			return nil
		}
		l.Workspace = dir
	}
	if top == "" || place.IsSystem(top) {
		top = l.Workspace
	}
	l.gitRoot, l.gitDir = top, place.GitDir(l.Workspace)
	return nil
}

// pinnedWorkspace returns the workspace that a flag, a variable or a policy file names.
func (l *loader) pinnedWorkspace() (string, error) {
	if name := l.options.Workspace; name != "" {
		if dir, ok := place.Absolute(l.options.Dir, name); ok && isDir(dir) {
			return l.resolveRoot(dir), nil
		}
		return "", fmt.Errorf("the workspace %q is not a directory\nhint: check --workspace and AGENTSH_WORKSPACE", name)
	}
	for _, doc := range l.own {
		if doc.Workspace.Value == "" {
			continue
		}
		pattern, unset := l.substitute(doc.Workspace.Value, true, glob.Escape)
		if dir := glob.Unescape(pattern); unset == "" && path.IsAbs(dir) && isDir(dir) {
			return l.resolveRoot(dir), nil
		}
		return "", &document.Error{
			File: doc.File, Line: doc.Workspace.Line,
			Text: fmt.Sprintf("workspace: %q is not a directory", doc.Workspace.Value),
			Hint: "make it, and name it by an absolute path or one that starts with ~",
		}
	}
	if l.Locked && l.Home != "/" && isDir(l.Home) {
		return l.Home, nil
	}
	return "", nil
}

func (l *loader) resolveRoot(dir string) string {
	dir, links := place.Resolve(dir)
	l.rootLinks = append(l.rootLinks, links...)
	return dir
}

func isDir(name string) bool {
	var st syscall.Stat_t
	return syscall.Stat(name, &st) == nil && st.Mode&syscall.S_IFMT == syscall.S_IFDIR
}

// findProjects reads the workspace's project file and those above it. Otherwise a command
// could shed the file by running "git init" in a subdirectory and moving there.
func (l *loader) findProjects() error {
	if l.Workspace == "" || l.fileOnly {
		return nil
	}
	for dir := l.Workspace; ; dir = path.Dir(dir) {
		if dir == l.Workspace || place.Holds(dir, projectFile) {
			if err := l.addProject(dir); err != nil {
				return err
			}
		}
		if dir == "/" || l.Locked {
			return nil
		}
	}
}

func (l *loader) addProject(dir string) error {
	name := path.Join(dir, projectFile)
	switch kind := place.Probe([]byte(name)); {
	case kind == place.Missing:
		return nil
	case kind == place.Link && !place.Within(place.Canonical(name), dir):
		// An error message would quote whatever file the link names.
		return &document.Error{File: name, Text: "the project file is a link out of the workspace", Hint: "replace it with a copy"}
	case slices.Contains(l.Files, place.Canonical(name)):
		return nil
	}
	s, err := readPolicy(name, place.Read)
	if err != nil {
		return err
	}
	for _, key := range s.doc.Keys {
		if !slices.Contains(document.RuleLists, key.Value) && !slices.Contains([]string{"version", "name", "description"}, key.Value) {
			return &document.Error{
				File: name, Line: key.Line, Text: key.Value + ": a project file may hold rule lists only",
				Hint: "move this to ~/.config/agentsh/policy.yaml; the lists are " + strings.Join(document.RuleLists, ", "),
			}
		}
	}
	l.protect(name)
	l.use(s.doc, s.Data)
	l.projects = append(l.projects, project{s.doc, dir})
	return nil
}

// widensWorkspace reports whether making name would turn a parent of the workspace into a
// repository, and so into the next invocation's workspace.
func (p *Policy) widensWorkspace(name string) bool {
	dir, ok := strings.CutSuffix(name, "/.git")
	return ok && dir != p.gitRoot && dir != p.Workspace && place.Within(p.Workspace, dir)
}
