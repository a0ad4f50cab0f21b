package policy

import (
	"path"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

const threadSelf = "/proc/thread-self"

// pathCompiler adds a list's patterns to its set.
type pathCompiler struct {
	*loader
	list *pathList
	// Most patterns start from the same few directories.
	top, home glob.Node
}

func (l *loader) compilePaths(rules *ruleList, guarded uint16) *pathList {
	count := 0
	for _, r := range rules.rules {
		count += len(r.Patterns)
	}
	list := &pathList{ruleList: rules, set: glob.NewSet(2 * count), patterns: make([]pathPattern, 0, count+8), guarded: guarded}
	c := pathCompiler{loader: l, list: list, top: list.set.Path("/")}
	for i, r := range rules.rules {
		for pattern := range l.placed(&r) {
			c.addPattern(int32(i), pattern)
		}
	}
	list.followLinks(c.top, l.Home, l.Workspace)
	return list
}

func (c *pathCompiler) addPattern(i int32, pattern string) {
	r := &c.list.rules[i]
	// The git directory is canonical already, and a link beneath it may have been planted.
	p := pathPattern{rule: i, fixed: !r.restricts() && strings.HasPrefix(pattern, "${"+gitDirVariable)}
	// The built-in devices are known to be no links, and each question costs a system call.
	p.fixed = p.fixed || r.doc == builtin && r.Name == "devices"
	trees := c.list.guarded != document.AllOps && r.hidesTrees() && !isBuiltin(r, pattern)
	if from, rest, ok := c.plainStart(pattern); ok && !trees {
		c.list.add(p, from, rest)
		return
	}
	expanded, unset := c.substitute(pattern, true, glob.Escape)
	if unset != "" {
		c.warnUnset(r, pattern, unset)
		return
	}
	// Escaped values add no alternatives, so this was checked when the file was read.
	simple, _ := glob.Expand(nil, expanded, '/')
	for _, s := range simple {
		beneath := ""
		// Whether it is a directory is not asked, since it may become one.
		if trees && !glob.IsWild(s) {
			beneath = "**"
		}
		switch {
		case strings.HasPrefix(s, "**"), pattern[0] == '@' && c.list.guarded == document.AllOps:
			p.root, p.rest = glob.Start, s
			c.list.insert(p)
		case strings.HasPrefix(s, "/"):
			c.list.add(p, c.top, strings.Replace(path.Join(s, beneath), threadSelf, "/proc/self/task/*", 1)[1:])
		case c.list.dir == "":
			c.warnUnset(r, pattern, "the workspace")
		default:
			c.list.add(p, c.top, path.Join(glob.Escape(c.list.dir), s, beneath)[1:])
		}
	}
}

// hidesTrees reports whether the paths of a file rule that have no wildcard take in all that is beneath them.
func (r *rule) hidesTrees() bool { return r.Hides() && !r.doc.Upstream }

// plainStart is the short way, without an allocation, for a clean pattern that has no braces and
// starts at / or at an absolute variable. The built-in policy takes it at every start.
func (c *pathCompiler) plainStart(pattern string) (from glob.Node, rest string, ok bool) {
	switch {
	case pattern[0] == '/':
		from, rest = c.top, pattern
	case strings.HasPrefix(pattern, "~/") && c.Home != "":
		if c.home == glob.Start {
			c.home = c.list.set.Path(c.Home)
		}
		from, rest = c.home, pattern[1:]
	case strings.HasPrefix(pattern, "${"):
		v, _ := document.CutVariable(pattern, false)
		dir, _ := c.value(v)
		if !path.IsAbs(dir) {
			return 0, "", false
		}
		from, rest = c.list.set.Path(path.Clean(dir)), v.After
	}
	if len(rest) < 2 || rest[0] != '/' || !glob.IsSimple(rest, '/') || path.Clean(rest) != rest || strings.HasPrefix(rest, threadSelf) {
		return 0, "", false
	}
	return from, rest[1:], true
}
