package policy

import (
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
	"agentsh/unwrap"
)

// commandList is command rules, indexed by the names that they match.
type commandList struct {
	*ruleList
	// literals holds base names and whole paths, in lower case.
	literals map[string][]int32
	bases    nameSet
	paths    *glob.Set
	// any are the rules that match every name.
	any     []int32
	regexps [][]lazyRegexp

	restricted      []string
	restrictedGlobs []string
}

func (l *loader) compileCommands(rules *ruleList) *commandList {
	list := &commandList{
		ruleList: rules, literals: make(map[string][]int32, 16), bases: nameSet{glob.NewSet(2)}, paths: glob.NewSet(0),
		regexps: make([][]lazyRegexp, len(rules.rules)),
	}
	for i, r := range rules.rules {
		if r.Command != nil {
			list.regexps[i] = make([]lazyRegexp, len(r.Command.Args))
		}
		if len(r.Patterns) == 0 || slices.Contains(r.Patterns, "*") || slices.Contains(r.Patterns, "**") {
			list.any = append(list.any, int32(i))
			continue
		}
		for _, name := range r.Patterns {
			l.addCommand(list, int32(i), name)
		}
	}
	return list
}

func (l *loader) addCommand(list *commandList, i int32, name string) {
	if !strings.Contains(name, "/") && !glob.IsWild(name) {
		list.addLiteral(i, glob.Unescape(name))
		return
	}
	pattern, unset := l.substitute(name, true, glob.Escape)
	if unset != "" {
		l.warnUnset(&list.rules[i], name, unset)
		return
	}
	if !strings.Contains(pattern, "/") {
		simple, _ := glob.Expand(nil, pattern, '/')
		for _, s := range simple {
			// A base name has no segments for ** to cross.
			if s = strings.TrimSuffix(strings.TrimPrefix(s, "**/"), "/**"); !strings.Contains(s, "/") {
				list.bases.add(s, i)
				list.restrictGlob(i, s)
			}
		}
		return
	}
	simple, _ := glob.Expand(nil, pattern, '/')
	for _, s := range simple {
		if strings.HasPrefix(s, "**") {
			list.paths.Mark(list.paths.Add(glob.Start, s), i)
			list.restrictGlob(i, path.Base(s))
		} else if whole, ok := place.Absolute(glob.Escape(list.dir), s); ok {
			l.addCommandPath(list, i, path.Clean(whole))
		} else {
			l.warnUnset(&list.rules[i], name, "the workspace")
		}
	}
}

// addCommandPath adds a whole path as it is written and as it resolves.
func (l *loader) addCommandPath(list *commandList, i int32, pattern string) {
	node, rest := list.paths.AddRoot(list.paths.Path("/"), pattern[1:])
	root := list.paths.Text(node)
	roots := []string{root}
	switch resolved := place.Canonical(root); {
	case !list.rules[i].restricts():
		// A link that a command could have planted must not widen the rule. For the last
		// link of a path, the request says whether that is so.
		if rest == "" {
			resolved = path.Join(place.Canonical(path.Dir(root)), path.Base(root))
		}
		if !place.Within(root, l.Workspace) && !place.Within(root, l.Home) && !place.Within(root, "/tmp") && !place.Within(root, "/var/tmp") {
			roots = append(roots, resolved)
		}
	case rest == "" && unwrap.IsMultiCall(path.Base(resolved)) && path.Base(resolved) != path.Base(root):
		roots = append(roots, path.Base(root))
	default:
		roots = append(roots, resolved)
	}
	for _, root := range slices.Compact(roots) {
		if rest == "" {
			list.addLiteral(i, root)
		} else {
			list.paths.Mark(list.paths.Add(list.paths.Path(root), rest), i)
			list.restrictGlob(i, path.Base(rest))
		}
	}
}

func (l *commandList) addLiteral(i int32, name string) {
	key := name
	if strings.ToLower(name) != name {
		key = string(appendLower(nil, name))
	}
	l.literals[key] = append(l.literals[key], i)
	if l.rules[i].verdict() != Allow {
		if l.restricted = append(l.restricted, name); key != name {
			l.restricted = append(l.restricted, key)
		}
	}
}

func (l *commandList) restrictGlob(i int32, base string) {
	if l.rules[i].verdict() != Allow {
		l.restrictedGlobs = append(l.restrictedGlobs, base)
	}
}

// RestrictedNames returns the base names and whole paths that rules other than allow name, so
// that links and copies of them can be found. matchGlob is nil if none is a glob.
func (p *Policy) RestrictedNames() (literals []string, matchGlob func(base string) bool) {
	var globs []string
	for _, l := range p.commands {
		literals, globs = append(literals, l.restricted...), append(globs, l.restrictedGlobs...)
	}
	slices.Sort(literals)
	if globs != nil {
		matchGlob = func(base string) bool {
			return slices.ContainsFunc(globs, func(g string) bool { return glob.MatchName(g, base) })
		}
	}
	return slices.Compact(literals), matchGlob
}
