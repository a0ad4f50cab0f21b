package policy

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// surveyLimit bounds the names of the workspace that Survey looks at.
const surveyLimit = 5000

var unsurveyed = []string{".git", "node_modules", "vendor", "target", ".venv", "venv", "__pycache__"}

// NeedsSurvey reports whether Survey has anything to look for.
func (p *Policy) NeedsSurvey() bool { return len(p.doubts) > 0 }

// Survey warns of files that a rule seems to hide and does not. It reads directories, so it is not part of Load.
func (p *Policy) Survey() (warnings []Warning) {
	if !p.NeedsSurvey() {
		return nil
	}
	names := listTop(p.Workspace)
	var warned *rule
	for _, s := range p.doubts {
		if s.rule == warned {
			continue
		}
		find := p.findOpenDirectory
		if s.isBareName() {
			find = p.findNamesake
		}
		if w := find(&s, names); w.Text != "" {
			warnings, warned = append(warnings, w), s.rule
		}
	}
	return warnings
}

// isBareName is true of a path that .gitignore would match at any depth.
func (s *spelling) isBareName() bool {
	return !strings.ContainsAny(strings.TrimSuffix(s.text, "/"), "/$~{") && !glob.IsWild(s.text)
}

// stopsShort is true of a glob that can match a directory, and not what that holds. One such as *.pem is meant for files.
func (s *spelling) stopsShort() bool {
	last := path.Base(s.whole)
	return glob.IsWild(s.whole) && last != "**" && !strings.Contains(last, "*.") && !strings.HasSuffix(s.text, "/") && !place.Within(s.whole, "/proc")
}

func (p *Policy) findNamesake(s *spelling, names []string) Warning {
	base := glob.Unescape(path.Base(s.whole))
	for _, name := range names {
		if path.Base(name) != base || path.Dir(name) == s.dir || !p.leftOpen(s, name) {
			continue
		}
		anywhere := "**/" + path.Base(s.whole)
		if isDir(name) {
			anywhere += "/**"
		}
		return s.warning("leaves %s readable: write %q for any depth, or %q for the top of the workspace", p.short(name), anywhere, "./"+s.text)
	}
	if inHome := path.Join(p.Home, base); p.Home != "" && !exists(path.Join(s.dir, base)) && exists(inHome) && p.leftOpen(s, inHome) {
		return s.warning("is in the workspace, and leaves %s readable: write %q for that", inHome, "~/"+s.text)
	}
	return Warning{}
}

func (p *Policy) findOpenDirectory(s *spelling, names []string) Warning {
	set := glob.NewSet(8)
	from, pattern := glob.Start, s.whole
	if path.IsAbs(pattern) {
		from, pattern = set.Path("/"), pattern[1:]
	}
	end := set.Add(from, pattern)
	if path.IsAbs(s.whole) && strings.Count(s.whole, "*") == 1 {
		names, _ = filepath.Glob(s.whole)
	}
	for _, name := range names {
		var buf glob.Buffer
		if !slices.Contains(set.Match(&buf, name), end) || !isDir(name) || exists(name+"/pyvenv.cfg") || !p.leftOpen(s, name+"/file") {
			continue
		}
		deep := s.text + "/**"
		if strings.HasSuffix(s.text, "/*") {
			deep = s.text + "*"
		}
		return s.warning("leaves the files in %s readable: write %q", p.short(name), deep)
	}
	return Warning{}
}

// leftOpen reports whether a file is readable although no rule of the same policy file says so by name.
func (p *Policy) leftOpen(s *spelling, name string) bool {
	d := p.judgePath(FileRequest{Op: OpRead, Path: name})
	return d.passes() && (d.At.File != s.doc.File || d.At.Line > s.Line)
}

func (p *Policy) short(name string) string { return strings.TrimPrefix(name, p.Workspace+"/") }

// listTop returns the paths nearest to the top of a tree.
func listTop(top string) (names []string) {
	for dirs := []string{top}; len(dirs) > 0 && len(names) < surveyLimit; dirs = dirs[1:] {
		dir, err := os.Open(dirs[0])
		if err != nil {
			continue
		}
		entries, _ := dir.ReadDir(surveyLimit - len(names))
		dir.Close()
		slices.SortFunc(entries, func(a, b os.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
		for _, entry := range entries {
			names = append(names, path.Join(dirs[0], entry.Name()))
			if entry.IsDir() && !slices.Contains(unsurveyed, entry.Name()) {
				dirs = append(dirs, names[len(names)-1])
			}
		}
	}
	return names
}
