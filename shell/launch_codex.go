package shell

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"
)

func (v *invocation) adaptToCodex() {
	// With this variable, even empty, Codex does without its shared server. Its flag for that is an
	// error in older versions, and cannot pass a script.
	const ownServer = "CODEX_EXEC_SERVER_URL="
	if !slices.ContainsFunc(v.program.Env, func(variable string) bool { return strings.HasPrefix(variable, ownServer) }) {
		v.program.Env = append(v.program.Env, ownServer)
	}
	if v.codexHasSandbox() {
		v.notes = append(v.notes, "Codex's own sandbox cannot start inside agentsh, so its commands may fail\nhint: give codex --sandbox danger-full-access")
	}
}

// codexHasSandbox reports whether neither an argument nor a setting turns Codex's sandbox off.
func (v *invocation) codexHasSandbox() bool {
	home := cmp.Or(os.Getenv("CODEX_HOME"), v.policy.Home+"/.codex")
	texts := slices.Clone(v.job.Argv)
	if script := readStart(v.program.Path); scriptShell(script) != nil {
		texts = append(texts, script)
	}
	for _, file := range append(inParents(".codex/config.toml"), home+"/config.toml") {
		texts = append(texts, readStart(file))
	}
	off := regexp.MustCompile(`(?m)^[^#\n]*(danger-full-access|--yolo|--dangerously-bypass-approvals-and-sandbox)`)
	return !slices.ContainsFunc(texts, off.MatchString)
}
