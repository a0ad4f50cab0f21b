// Package script finds the model's own command in the script that an agent gives its shell. It goes by the script's
// shape, and takes one that it does not know for a command, so that a new wrapper hides nothing.
// It imports nothing of ours.
package script

import "strings"

// Command returns what the model asked for. internal says that the script runs nothing for the model.
func Command(script string) (command string, internal bool) {
	for _, unwrap := range [...]func(string) (string, bool){claude, codex, gemini} {
		if command, ok := unwrap(script); ok {
			return command, false
		}
	}
	return script, isInternal(script)
}

// claude reads "SETUP && eval WORDS [< /dev/null] && pwd -P >| FILE".
func claude(script string) (string, bool) {
	end := strings.LastIndex(script, " && pwd -P >| ")
	if end < 0 || !strings.HasSuffix(script, "-cwd") && !strings.HasSuffix(script, "-cwd'") {
		return "", false
	}
	_, rest, _ := strings.Cut("&& "+script[:end], "&& eval ")
	words, ok := split(strings.TrimSuffix(strings.TrimSuffix(rest, " < /dev/null"), ` \< /dev/null`))
	return strings.Join(words, " "), ok && len(words) > 0
}

// codex reads "SETUP \n exec 'SHELL' -c 'COMMAND'".
func codex(script string) (string, bool) {
	setup, rest, _ := strings.Cut(script, "\nexec '")
	if !strings.Contains(setup, "__CODEX_SNAPSHOT_") && !strings.Contains(setup, "/shell_snapshots/") {
		return "", false
	}
	if words, ok := split("'" + strings.TrimSpace(rest)); ok && len(words) == 3 && (words[1] == "-c" || words[1] == "-lc") {
		return words[2], true
	}
	return "", false
}

// gemini reads "shopt -u OPTIONS; COMMAND", where COMMAND may be in a subshell that lists its jobs.
func gemini(script string) (string, bool) {
	if !strings.HasPrefix(script, "shopt -u promptvars ") {
		return "", false
	}
	_, command, ok := strings.Cut(script, "; ")
	if setup, inner, found := strings.Cut(command, "\n(\n  trap 'jobs -p > \"$_bgpids_file\"' EXIT\n"); found && !strings.ContainsAny(setup, ";&|\n") {
		if inner, found = strings.CutSuffix(inner, "\n)\n__code=$?\nexit $__code"); found {
			return inner, true
		}
	}
	return command, ok
}

// isInternal knows the scripts by which Claude Code and Codex learn the user's environment.
func isInternal(script string) bool {
	switch text := strings.TrimSpace(script); {
	case strings.HasPrefix(text, "{ 'eval' ") && strings.Contains(text, "__cc_lib_") && strings.HasSuffix(text, "} && env"):
		return true
	case strings.Contains(text, "SNAPSHOT_FILE=") && strings.Contains(text, "/shell-snapshots/snapshot-") && strings.Contains(text, "\n"):
		return true
	case strings.Contains(text, "'# Snapshot file'\n") && strings.Contains(text, "unalias -a"):
		return true
	default:
		file, sourced := strings.CutPrefix(text, `set -e; . "`)
		return sourced && strings.Contains(file, "/shell_snapshots/") && strings.IndexAny(file, "\"$`") == len(file)-1
	}
}

// IsBookkeeping reports whether path is a file that a wrapper writes for its agent.
func IsBookkeeping(path string) bool {
	name := path[strings.LastIndexByte(path, '/')+1:]
	return strings.HasPrefix(name, "claude-") && strings.HasSuffix(name, "-cwd") ||
		name == "bgpids.tmp" && strings.Contains(path, "/gemini-shell-") ||
		name == "coredump_filter" && strings.HasPrefix(path, "/proc/")
}
