package policy

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"path"
	"strings"

	"agentsh/policy/internal/document"
)

var (
	//go:embed default.yaml
	defaultTemplate string
	//go:embed profiles mitigations presets
	embeddedFiles embed.FS

	builtin = loadBuiltin()
)

// loadBuiltin takes the generated form, since parsing adds an eighth to an empty command's time.
// An edit of default.yaml holds even before that is generated again.
func loadBuiltin() *document.Document {
	data := []byte(defaultTemplate)
	if sum := sha256.Sum256(data); hex.EncodeToString(sum[:]) == compiledFrom {
		return compiled
	}
	return mustParse("built-in", data)
}

// embeddedFile returns NAME.yaml from a folder in the binary, or nil.
func embeddedFile(folder, name string) []byte {
	data, _ := embeddedFiles.ReadFile(folder + "/" + name + ".yaml")
	return data
}

// embeddedNames lists a folder's files in order, as embeddedFile takes them.
func embeddedNames(folder string) (names []string) {
	entries, _ := embeddedFiles.ReadDir(folder)
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	return names
}

// mustParse parses a file in the binary. A test loads each of them.
func mustParse(name string, data []byte) *document.Document {
	doc, err := document.Parse(name, data)
	if err != nil {
		panic(err)
	}
	doc.Embedded = true
	return doc
}

const strictHead = `# A stricter policy: the built-in one, with the network limited to package registries and code hosts.
#
# Save it as ~/.config/agentsh/policy.yaml. These are the rules of the preset "registries", for you to edit.
# "agentsh learn" prints the rules for what a session was denied, and "agentsh init" the built-in rules that follow these.
name: strict

`

// Template returns a commented policy to start from: the built-in one, or one that adds a
// network allow-list to it.
func Template(strict bool) string {
	if strict {
		_, rules, _ := strings.Cut(string(embeddedFile("presets", "registries")), "\n\n")
		return strictHead + rules
	}
	return defaultTemplate
}

var agentPackages = [...]struct{ name, profile string }{
	{"@anthropic-ai/claude-code", "claude"}, {"@openai/codex", "codex"},
	{"@google/gemini-cli", "gemini"}, {"opencode-ai", "opencode"}, {"@opencode/cli", "opencode"},
}

// AgentFor returns the profile for a program's path, an npm package or a word of a script,
// or "" if that is no known agent.
func AgentFor(word string) string {
	word = strings.TrimPrefix(strings.Trim(word, `"'`), "--package=")
	base := path.Base(word)
	base, _, _ = strings.Cut(strings.TrimSuffix(base, path.Ext(base)), "@")
	for _, p := range &agentPackages {
		rest, isPackage := strings.CutPrefix(word, p.name)
		if base == p.profile && isProgramName(word) || isPackage && (rest == "" || rest[0] == '@') ||
			strings.Contains(word, "node_modules/"+p.name+"/") {
			return p.profile
		}
	}
	if base == "opencode2" && isProgramName(word) {
		return "opencode"
	}
	if strings.Contains(word, "/claude/versions/") {
		return "claude"
	}
	return ""
}

// isProgramName is false of claude.md and its kind.
func isProgramName(word string) bool {
	switch path.Ext(word) {
	case "", ".js", ".mjs", ".cjs", ".exe", ".sh":
		return true
	}
	return false
}
