package script

import (
	"slices"
	"testing"
)

func TestCommand(t *testing.T) {
	const claudeSetup, claudeEnd = "source /h/.claude/shell-snapshots/snapshot-bash-a.sh 2>/dev/null || true && ", " && pwd -P >| /tmp/claude-1-cwd"
	const geminiSetup = "shopt -u promptvars nullglob; _bgpids_file=/tmp/b\n(\n  trap 'jobs -p > \"$_bgpids_file\"' EXIT\n"
	for script, want := range map[string]string{
		claudeSetup + "eval ls < /dev/null" + claudeEnd:                               "ls",
		claudeSetup + `eval 'echo "it'"'"'s" $A' < /dev/null` + claudeEnd:             `echo "it's" $A`,
		claudeSetup + `eval "echo \$A" \< /dev/null` + claudeEnd:                      "echo $A",
		claudeSetup + "eval 'rm a && eval ls" + claudeEnd + "'" + claudeEnd:           "rm a && eval ls" + claudeEnd,
		"__CODEX_SNAPSHOT_A=1\n\nexec '/bin/bash' -c 'a\nexec '\"'\"'sh'\"'\"' -c b'": "a\nexec 'sh' -c b",
		geminiSetup + "cat <<X\n)\nX\n)\n__code=$?\nexit $__code":                     "cat <<X\n)\nX",
		"shopt -u promptvars nullglob; make":                                          "make",
		claudeSetup + "eval ls; rm a" + claudeEnd:                                     "",
		"__CODEX_SNAPSHOT_A=1\nexec '/bin/bash' -c 'a'; b":                            "",
		`set -e; . "/h/.codex/shell_snapshots/a"; rm "b"`:                             "",
		"make test && env": "",
	} {
		if want == "" {
			want = script
		}
		if got, internal := Command(script); got != want || internal {
			t.Errorf("%q: got %q, internal %v", script, got, internal)
		}
	}
	if _, internal := Command(`set -e; . "/h/.codex/shell_snapshots/a.tmp-1"`); !internal {
		t.Error("the check of a snapshot is shown")
	}
}

func FuzzJoin(f *testing.F) {
	f.Add("it's $a", "")
	f.Fuzz(func(t *testing.T, a, b string) {
		if words, ok := split(Join([]string{a, b})); !ok || !slices.Equal(words, []string{a, b}) {
			t.Errorf("got %q", words)
		}
	})
}
