package document

import (
	"math"
	"strings"

	"gopkg.in/yaml.v3"

	"agentsh/policy/internal/glob"
)

func commandRule(v value) Rule {
	unenforced := []string{"redirect_to", "env_allow", "env_deny", "env_max_bytes", "env_max_keys", "env_block_iteration"}
	r, m := common(v, false, append(unenforced, "commands", "args_patterns", "does", "context")...)
	m.unenforced(unenforced...)
	for _, item := range m.get("commands").list() {
		name := item.name()
		if strings.Contains(name, "/") || glob.IsWild(name) {
			item.pattern('/')
		}
		if strings.ContainsAny(name, " ,;") && !strings.ContainsAny(name, "{/") || strings.Contains(name, " -") && !strings.HasPrefix(name, "**/") {
			item.warn("this is taken as one program's name: write a list as [a, b], and arguments in args_patterns")
		}
		r.Patterns = append(r.Patterns, name)
	}
	c := &Command{ForcePush: m.get("does").choice("force-push") != nil}
	for _, item := range m.get("args_patterns").list() {
		c.Args = append(c.Args, item.regexp())
		for _, name := range r.Patterns {
			if rest, ok := strings.CutPrefix(item.text(), "^"+name); ok && (strings.HasPrefix(rest, " ") || strings.HasPrefix(rest, `\s`)) {
				item.warn("the pattern is matched against the arguments alone: leave out the program's name")
			}
		}
	}
	c.MinDepth, c.MaxDepth = depths(m.get("context"))
	if c.Args != nil || c.ForcePush || c.MinDepth != 0 || c.MaxDepth != -1 {
		r.Command = c
	}
	return r
}

func depths(v value) (low, high int) {
	if v.given() && v.node.Kind == yaml.MappingNode {
		m := v.mapping("min_depth", "max_depth")
		low = max(0, or(m.get("min_depth").number(-1, math.MaxInt32), 0))
		high = or(m.get("max_depth").number(-1, math.MaxInt32), -1)
		if high >= 0 && high < low {
			v.fail("max_depth is less than min_depth", "write -1 for no limit")
		}
		return low, high
	}
	var seen [2]bool
	for _, item := range v.list() {
		seen[item.oneOf("direct", "nested")] = true
	}
	switch direct, nested := seen[0], seen[1]; {
	case direct == nested:
		return 0, -1
	case direct:
		return 0, 0
	}
	return 1, -1
}
