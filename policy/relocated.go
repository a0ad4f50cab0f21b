package policy

import (
	"iter"
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
	"agentsh/policy/internal/sshconfig"
)

// sshIncludes is a whole pattern. It stands for what ssh must read in ~/.ssh to follow its Include lines.
const sshIncludes = "${SSH_CONFIG_INCLUDES}"

// placed yields a rule's patterns, with those filled in that stand for any number of places.
func (l *loader) placed(r *rule) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, pattern := range r.Patterns {
			filled := []string{pattern}
			if pattern == sshIncludes {
				filled = sshconfig.Included(l.Home)
				for i, name := range filled {
					filled[i] = glob.Escape(name)
				}
			} else if pattern == workspaceParents {
				filled = l.parentsInHome()
			} else if places, ok := l.homePlaces(r, pattern); ok {
				filled = places
			} else if v, _ := document.CutVariable(pattern, false); r.restricts() && relocates(v) && isBuiltin(r, pattern) {
				filled = l.relocations(r, v)
			}
			for _, p := range filled {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// relocates reports whether a pattern starts at a place that only the user's environment names.
func relocates(v document.Variable) bool {
	return v.Name != "" && v.Before == "" && v.Fallback == "" && !strings.HasPrefix(v.Name, "WORKSPACE") &&
		!slices.Contains([]string{"HOME", "PROJECT_ROOT", "GIT_ROOT"}, v.Name)
}

// isBuiltin is true of a built-in pattern, also in the copy that `agentsh init` prints.
func isBuiltin(r *rule, pattern string) bool {
	return r.embedded() || slices.ContainsFunc(builtin.Files, func(b document.Rule) bool {
		return b.Name == r.Name && slices.Contains(b.Patterns, pattern)
	})
}

// relocations returns the patterns for the places to which a variable has moved a tool's files.
func (l *loader) relocations(r *rule, v document.Variable) (patterns []string) {
	values := []string{l.getenv(v.Name)}
	if v.Name == "KUBECONFIG" || v.Name == "GOPATH" {
		values = strings.Split(values[0], ":")
	}
	for _, value := range values {
		if rest, ok := strings.CutPrefix(value, "~/"); ok {
			value = l.Home + "/" + rest
		}
		if name, ok := place.Absolute(l.options.Dir, value); ok && value != "" && l.mayRestrict(r, name, v.After) {
			patterns = append(patterns, glob.Escape(path.Clean(name))+v.After)
		}
	}
	return patterns
}

// mayRestrict is false where a relocated rule would close what work needs. KUBECONFIG=/dev/null turns a
// file off, XDG_CONFIG_HOME=/tmp is common in containers, and CARGO_HOME=$PWD/.cargo is meant to be written.
func (l *loader) mayRestrict(r *rule, name, after string) bool {
	name = place.Canonical(name)
	if place.Within(name, "/proc") || place.Within(name, "/dev") && !place.Within(name, "/dev/shm") {
		return false
	}
	scratch := []string{tmpDir, "/var/tmp", l.getenv("TMPDIR")}
	if !place.Within(l.Home, l.Workspace) {
		scratch = append(scratch, l.Workspace)
	}
	if after == "/**" && slices.ContainsFunc(append(scratch, l.Home), func(dir string) bool { return place.Within(dir, name) }) {
		return false
	}
	// A home that lies in a temporary directory is no scratch space.
	return r.Ops&document.ReadOps != 0 || !slices.ContainsFunc(scratch, func(dir string) bool {
		return place.Within(name, dir) && (!place.Within(l.Home, dir) || !place.Within(name, l.Home))
	})
}
