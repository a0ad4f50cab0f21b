// Package gitargs reads git's command line as git does. It is pure, and imports nothing of ours.
package gitargs

import (
	"path"
	"slices"
	"strings"
)

// Line is a command line, cut at its subcommand.
type Line struct {
	// Settings are those of -c, as KEY or KEY=VALUE. Hidden are the keys of --config-env, whose values are in variables.
	Settings, Hidden []string
	// Verb is empty if there is no subcommand.
	Verb string
	Args []string
}

// valued are git's own options that take the next word.
var valued = []string{"-C", "-c", "--git-dir", "--work-tree", "--namespace", "--super-prefix", "--config-env", "--attr-source", "--shallow-file"}

// Parse takes argv[0] and the rest. Started as git-push, git is that subcommand.
func Parse(name string, args []string) (l Line) {
	if verb, dashed := strings.CutPrefix(path.Base(name), "git-"); dashed {
		return Line{Verb: verb, Args: args}
	}
	for ; len(args) > 0 && strings.HasPrefix(args[0], "-"); args = args[1:] {
		option, value, _ := strings.Cut(args[0], "=")
		if slices.Contains(valued, args[0]) && len(args) > 1 {
			args = args[1:]
			value = args[0]
		}
		switch option {
		case "-c":
			l.Settings = append(l.Settings, value)
		case "--config-env":
			l.Hidden = append(l.Hidden, value[:max(0, strings.LastIndexByte(value, '='))])
		case "-h", "--help":
			return Line{Verb: "help"}
		case "-v", "--version":
			return Line{Verb: "version"}
		}
	}
	if len(args) > 0 {
		l.Verb, l.Args = args[0], args[1:]
	}
	return l
}
