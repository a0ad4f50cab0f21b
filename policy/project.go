package policy

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

const projectFile = ".agentsh.yaml"

// ProjectFile is an .agentsh.yaml as it was read.
type ProjectFile struct {
	Path string
	Data []byte
	// Replaced says that git has since put another version there, or none, which the session passes over.
	Replaced bool
}

// project is a project file, and the directory that its relative paths are under.
type project struct {
	doc *document.Document
	dir string
}

// findProjects reads the workspace's project file and those above it. Otherwise a command
// could shed the file by running "git init" in a subdirectory and moving there.
func (l *loader) findProjects() (err error) {
	var earlier []ProjectFile
	if l.recall != nil {
		earlier, err = l.recall(l.Policy)
	}
	if err != nil || l.Workspace == "" || l.fileOnly {
		return err
	}
	for dir := l.Workspace; ; dir = path.Dir(dir) {
		var first *ProjectFile
		if i := slices.IndexFunc(earlier, func(f ProjectFile) bool { return path.Dir(f.Path) == dir }); i >= 0 {
			first = &earlier[i]
			err = l.addProject(*first)
		}
		if err == nil && (first == nil || !first.Replaced) && (dir == l.Workspace || place.Holds(dir, projectFile)) {
			err = l.readProject(dir, first)
		}
		if err != nil || dir == "/" || l.Locked {
			return err
		}
	}
}

// readProject adds the file that is there now. What the user has changed since the first can only tighten.
func (l *loader) readProject(dir string, first *ProjectFile) error {
	name := path.Join(dir, projectFile)
	switch kind := place.Probe([]byte(name)); {
	case kind == place.Missing:
		return nil
	case kind == place.Link && !place.Within(place.Canonical(name), dir):
		// An error message would quote whatever file the link names.
		return &document.Error{File: name, Text: "the project file is a link out of the workspace", Hint: "replace it with a copy"}
	}
	file, err := place.Read(name, document.MaxBytes+1)
	switch {
	case err != nil:
		return unreadable(name, err)
	case first != nil && bytes.Equal(first.Data, file.Data):
		return nil
	}
	return l.addProject(ProjectFile{Path: name, Data: file.Data})
}

func (l *loader) addProject(f ProjectFile) error {
	known := slices.ContainsFunc(l.Projects, func(other ProjectFile) bool { return other.Path == f.Path })
	if !known && slices.Contains(l.Files, place.Canonical(f.Path)) {
		return nil
	}
	doc, err := document.Parse(f.Path, f.Data)
	if err != nil {
		return err
	}
	for _, key := range doc.Keys {
		if !slices.Contains(document.RuleLists, key.Value) && !slices.Contains([]string{"version", "name", "description"}, key.Value) {
			return &document.Error{
				File: f.Path, Line: key.Line, Text: key.Value + ": a project file may hold rule lists only",
				Hint: "move this to ~/.config/agentsh/policy.yaml; the lists are " + strings.Join(document.RuleLists, ", "),
			}
		}
	}
	if l.protect(f.Path); !known {
		l.Projects = append(l.Projects, f)
	}
	l.use(doc, f.Data)
	l.projects = append(l.projects, project{doc, path.Dir(f.Path)})
	return nil
}
