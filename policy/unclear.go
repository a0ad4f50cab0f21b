package policy

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// usualRoots are in / on many machines, so a policy that is shared may name one that this machine lacks.
const usualRoots = " app bin boot cdrom data dev etc home lib lib32 lib64 media mnt nix opt proc root run sbin scratch snap srv sys " +
	"tmp usr var workspace workspaces Applications Library System Users Volumes "

// A spelling is one path of a file rule of the user's, with its braces expanded.
type spelling struct {
	*rule
	// text is as it was written, and whole is absolute unless it starts with **.
	text, whole string
	// dir is what relative paths are under.
	dir string
}

func (s *spelling) warning(format string, args ...any) Warning {
	return Warning{s.at(), fmt.Sprintf("rule %s: %q ", s.Name, s.text) + fmt.Sprintf(format, args...)}
}

// findUnclear warns of paths that match less than their author is likely to think.
func (l *loader) findUnclear() {
	l.doubts = nil
	for _, list := range l.files {
		var all []spelling
		for i := range list.rules {
			if r := &list.rules[i]; !r.embedded() {
				all = l.appendSpellings(all, r, list.dir)
			}
		}
		leading := leadingDirs(all)
		var warned *rule
		for _, s := range all {
			// A rule's paths tend to share their fault.
			if s.rule == warned {
				continue
			}
			if w := l.unclear(&s, leading); w.Text != "" {
				l.Warnings, warned = append(l.Warnings, w), s.rule
			} else if s.Hides() && (s.isBareName() || s.stopsShort()) {
				l.doubts = append(l.doubts, s)
			}
		}
	}
}

func (l *loader) appendSpellings(all []spelling, r *rule, dir string) []spelling {
	for _, pattern := range r.Patterns {
		expanded, unset := l.substitute(pattern, true, glob.Escape)
		if unset != "" || isBuiltin(r, pattern) {
			continue
		}
		simple, _ := glob.Expand(nil, expanded, '/')
		for _, whole := range simple {
			s := spelling{r, pattern, path.Clean(whole), dir}
			if len(simple) > 1 && expanded == pattern && !strings.Contains(pattern, "**") {
				s.text = whole
			}
			if !strings.HasPrefix(whole, "**") && !path.IsAbs(whole) {
				s.whole = path.Join(glob.Escape(dir), whole)
			}
			all = append(all, s)
		}
	}
	return all
}

// leadingDirs returns the directories whose contents some path names. Their authors know the difference.
func leadingDirs(all []spelling) map[string]bool {
	dirs := map[string]bool{}
	for _, s := range all {
		if dir, ok := strings.CutSuffix(s.whole, "/**"); ok {
			dirs[dir] = true
		}
	}
	return dirs
}

func (l *loader) unclear(s *spelling, leading map[string]bool) Warning {
	text, literal := s.text, !glob.IsWild(s.whole)
	name := glob.Unescape(s.whole)
	switch top := strings.TrimPrefix(text, "/"); {
	case text == "":
	case text[0] == '!':
		return s.warning(`matches a name that begins with "!": for an exception, put a rule that allows %q before this one`, text[1:])
	case text[0] == '^' || strings.HasPrefix(text, `.*\.`) || strings.HasSuffix(text, "$") && strings.Contains(text, `\.`):
		return s.warning("is taken as a glob, not as a regular expression: write %q", asGlob(text))
	case s.restricts() && top == "*":
		return s.warning(`matches one level only: write "**" for every file, or "./**" for the workspace`)
	case s.restricts() && glob.IsWild(top) && !strings.ContainsAny(top, "/$") && !strings.HasPrefix(top, "**"):
		where := "at the top of the workspace"
		if top != text {
			where = "in the machine's root directory"
		}
		return s.warning("matches only %s: write %q for any depth, or %q for the top of the workspace", where, "**/"+top, "./"+top)
	case literal && s.hidesTrees() && place.Within(l.Workspace, name):
		return s.warning("hides all that is in it, the workspace too: to hide only its names, write operations: [list]")
	// A final slash has had its warning.
	case literal && !s.hidesTrees() && s.isOnContents() && !leading[s.whole] && !strings.HasSuffix(text, "/") && isDir(name):
		return s.warning("is the directory itself, not what it holds: write %q for both", text+"/**")
	case text[0] == '/' && s.restricts():
		return l.misrooted(s)
	}
	return Warning{}
}

// isOnContents reports whether a rule has an operation that means little for a directory alone.
func (r *rule) isOnContents() bool {
	return r.restricts() && r.Ops&OpRead.bit() != 0 || r.Verdict != document.Audit && r.Ops&OpWrite.bit() != 0
}

// misrooted finds the leading slash of .gitignore, where it stands for the project.
func (l *loader) misrooted(s *spelling) Warning {
	root := literalRoot(s.whole)
	first, _, _ := strings.Cut(root[1:], "/")
	switch missing := "starts at the machine's root, which has no " + root; {
	case exists(root):
	case s.dir != "" && exists(s.dir+root):
		return s.warning("%s: write %q for the one in the workspace", missing, s.text[1:])
	case l.Home != "" && exists(l.Home+root):
		return s.warning("%s: write %q for the one in the home directory", missing, "~"+s.text)
	case s.Hides() && !strings.Contains(usualRoots, " "+first+" ") && !exists("/"+first):
		return s.warning("%s: write %q for one in the workspace", missing, s.text[1:])
	}
	return Warning{}
}

// literalRoot returns the path that an absolute pattern has before its first wildcard.
func literalRoot(pattern string) string {
	segments := strings.Split(pattern, "/")
	if i := slices.IndexFunc(segments, glob.IsWild); i >= 0 {
		segments = segments[:i]
	}
	return path.Clean("/" + glob.Unescape(strings.Join(segments, "/")))
}

func exists(name string) bool { return place.Probe([]byte(name)) != place.Missing }

// asGlob guesses at the glob for a simple regular expression.
func asGlob(re string) string {
	text := strings.NewReplacer(".*", "*", ".+", "*", `\.`, ".", "(", "{", "|", ",", ")", "}").Replace(strings.Trim(re, "^$"))
	switch {
	case strings.HasSuffix(text, "/*"):
		return text + "*"
	case strings.Contains(text, "/"):
		return text
	case strings.HasPrefix(re, `\.`):
		return "**/*" + text
	}
	return "**/" + text
}
