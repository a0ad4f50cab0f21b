package unwrap

import (
	"strings"
	"testing"
)

func TestStarted(t *testing.T) {
	for line, want := range map[string]string{
		"claude -p go":                          "claude -p go",
		"aider --model claude":                  "aider --model claude",
		"exec env -u X A=1 nice -n 5 claude":    "claude",
		"KEY=a/b npx -y @openai/codex@1 exec":   "@openai/codex@1 exec",
		"npx --prefix gemini other claude":      "other claude",
		"node /usr/lib/npm/npx-cli.js opencode": "opencode",
		"pnpm dlx opencode-ai":                  "opencode-ai",
		"node --no-warnings bundle/gemini.js":   "bundle/gemini.js",
		"npx --prefix":                          "",
		"":                                      "",
	} {
		if got := strings.Join(Started(strings.Fields(line)), " "); got != want {
			t.Errorf("%q starts %q, want %q", line, got, want)
		}
	}
}
