// Package area tells a person's work from git's own files and from what a build can make again.
// Of agentsh it imports only entry.
package area

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"agentsh/internal/undo/internal/entry"
)

// Area is a kind of place.
type Area uint8

// The areas.
const (
	Work Area = iota
	Git
	Derived
)

// A Map answers for the paths of one session, for one goroutine at a time.
type Map struct {
	// Names count only below a workspace, which may itself lie in a directory called build.
	workspaces, gitDirs []string
	tracked             map[string]bool
}

// AddWorkspace takes a canonical path, or "".
func (m *Map) AddWorkspace(dir string) { m.workspaces = add(m.workspaces, dir) }

// AddGitDir names a git directory that need not be called .git.
func (m *Map) AddGitDir(dir string) { m.gitDirs = add(m.gitDirs, dir) }

func add(list []string, dir string) []string {
	if dir == "" || slices.Contains(list, dir) {
		return list
	}
	return append(list, dir)
}

// Of returns a path's area and, unless that is Work, the directory that makes it so.
func (m *Map) Of(p string) (Area, string) {
	for _, dir := range m.gitDirs {
		if entry.Within(p, dir) {
			return Git, dir
		}
	}
	workspace := ""
	for _, dir := range m.workspaces {
		if entry.Within(p, dir) && len(dir) > len(workspace) {
			workspace = dir
		}
	}
	end := len(workspace)
	for name := range strings.SplitSeq(strings.TrimPrefix(p[end:], "/"), "/") {
		end = min(end+1+len(name), len(p))
		switch name {
		case ".git":
			return Git, p[:end]
		case "node_modules", "__pycache__", ".venv", ".tox", ".nox", ".mypy_cache", ".pytest_cache", ".ruff_cache",
			".next", ".nuxt", ".svelte-kit", ".turbo", ".parcel-cache", ".gradle", ".zig-cache", "CMakeFiles":
			if workspace != "" && !m.isTracked(workspace, p[:end]) {
				return Derived, p[:end]
			}
		case "build", "_build", "dist", "target", "venv":
			// A script may have such a name too.
			if workspace != "" && end < len(p) && !m.isTracked(workspace, p[:end]) {
				return Derived, p[:end]
			}
		}
	}
	return Work, ""
}

// isTracked reports whether git may know a file in dir. git itself is not asked: it would run what the
// repository's settings name.
func (m *Map) isTracked(workspace, dir string) bool {
	// Python has one of these in every directory.
	if path.Base(dir) == "__pycache__" {
		return false
	}
	tracked, known := m.tracked[dir]
	if known {
		return tracked
	}
	prefix := []byte(dir[len(workspace)+1:] + "/")
	for _, gitDir := range add(slices.Clone(m.gitDirs), workspace+"/.git") {
		readIndex(ReadIndex(gitDir+"/index"), func(name, _, _ []byte) { tracked = tracked || bytes.HasPrefix(name, prefix) })
	}
	if m.tracked == nil {
		m.tracked = map[string]bool{}
	}
	m.tracked[dir] = tracked
	return tracked
}

// IsObject reports whether a path is in the object database of the git directory that Of gave for it.
func IsObject(p, gitDir string) bool {
	rest := p[len(gitDir):] + "/"
	return strings.HasPrefix(rest, "/objects/") || strings.HasPrefix(rest, "/lfs/objects/") ||
		strings.HasPrefix(rest, "/modules/") && strings.Contains(rest, "/objects/")
}

// IsProduct reports whether a file's name is that of a compiler's output.
func IsProduct(p string) bool {
	return slices.Contains([]string{".o", ".a", ".so", ".pyc", ".class", ".rlib"}, path.Ext(p))
}
