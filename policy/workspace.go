package policy

import (
	"cmp"
	"fmt"
	"path"
	"strings"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// HomeIsWorkspace is the text of the warning for a start in the home directory.
const HomeIsWorkspace = "the workspace is your whole home directory, so commands can change all of it but start-up files and secrets: " +
	"cd to a project, or give --workspace ~ if you mean it"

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
		if l.Workspace = dir; place.Within(l.Home, dir) {
			l.warn(Position{}, HomeIsWorkspace)
		}
	}
	if top == "" || place.IsSystem(top) {
		top = l.Workspace
	}
	l.gitRoot, l.gitDir = top, place.GitDir(l.Workspace, l.rootLinks)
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

// widensWorkspace reports whether making name would turn a parent of the workspace into a
// repository, and so into the next invocation's workspace.
func (p *Policy) widensWorkspace(name string) bool {
	dir, ok := strings.CutSuffix(name, "/.git")
	return ok && dir != p.gitRoot && dir != p.Workspace && place.Within(p.Workspace, dir)
}
