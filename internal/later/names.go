// Package later knows the files that must stay writable, and that something outside the sandbox will run by itself.
// The supervisor logs a runs_later event before the first change to one, and a List makes a session's list from those.
// It imports audit.
package later

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
)

var dependencyTrees = []string{
	"node_modules", "bower_components", ".yarn", ".pnpm-store", "vendor", "site-packages", "dist-packages", ".venv", ".tox", "Pods", "_deps", ".terraform",
}

// InDependencies reports whether a path, relative to the workspace, lies in what a package manager has installed.
func InDependencies(relative string) bool {
	for part := range strings.SplitSeq(path.Dir(relative), "/") {
		if slices.Contains(dependencyTrees, part) {
			return true
		}
	}
	return false
}

// Both lists hold at any depth. A tree stands for all beneath it.
var (
	files = []string{
		".envrc", "mise.toml", ".mise.toml", ".vscode/tasks.json", ".vscode/settings.json", ".vscode/mcp.json", ".cursor/mcp.json", ".cursor/hooks.json",
		".devcontainer.json", ".pre-commit-config.yaml", "lefthook.yml", ".lefthook.yml", "lefthook-local.yml",
		".gitlab-ci.yml", ".travis.yml", "Jenkinsfile", "azure-pipelines.yml", "bitbucket-pipelines.yml", ".drone.yml", ".woodpecker.yml",
		"package.json", ".pnpmfile.cjs", ".git/info/exclude", "rebase-merge/git-rebase-todo",
	}
	trees = []string{".husky", ".devcontainer", ".github/workflows", ".github/actions", ".gitea/workflows", ".forgejo/workflows", ".circleci", ".buildkite"}
)

// Runs reports whether a path, relative to the workspace, is such a file, or would lead to one as a symlink.
func Runs(relative string) bool {
	name := "/" + relative
	ends := func(tail string) bool {
		return strings.HasSuffix(name, tail) && strings.HasSuffix(name[:len(name)-len(tail)], "/")
	}
	return (slices.ContainsFunc(files, ends) || ends(".vscode") || ends(".github") ||
		strings.Contains(name, "/.") && slices.ContainsFunc(trees, func(tree string) bool { return strings.Contains(name+"/", "/"+tree+"/") })) &&
		!InDependencies(relative)
}

// installScripts are those that a package manager runs unasked.
var installScripts = []string{"preinstall", "install", "postinstall", "prepublish", "preprepare", "prepare", "postprepare", "dependencies", "pnpm:devPreinstall"}

// Fingerprint stands for what would run from a file, and is empty if nothing would.
func Fingerprint(name string) string {
	data, err := runnable(name)
	if err == nil && len(data) == 0 {
		return ""
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func runnable(name string) (data []byte, err error) {
	const most = 4 << 20
	info, err := os.Lstat(name)
	switch {
	case os.IsNotExist(err), err == nil && info.IsDir():
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular(), info.Size() > most:
		return []byte(info.ModTime().UTC().String()), nil
	}
	f, err := os.OpenFile(name, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return []byte(info.ModTime().UTC().String()), err
	}
	defer f.Close()
	data, err = io.ReadAll(io.LimitReader(f, most))
	switch base := path.Base(name); base {
	case "package.json":
		return scriptsOf(data), err
	case "git-rebase-todo", "exclude":
		return activeLines(data, base == "exclude"), err
	}
	if len(data) > 0 && info.Mode()&0o100 != 0 {
		data = append(data, " executable"...)
	}
	return data, err
}

func scriptsOf(manifest []byte) (text []byte) {
	// A struct would match "Scripts" too, which npm does not.
	var fields map[string]json.RawMessage
	var scripts map[string]json.RawMessage
	if len(manifest) > 0 && json.Unmarshal(manifest, &fields) != nil {
		return manifest
	}
	_ = json.Unmarshal(fields["scripts"], &scripts)
	for _, name := range installScripts {
		if script := scripts[name]; script != nil {
			text = append(append(text, name...), script...)
		}
	}
	return text
}

// activeLines returns the commands of a rebase's list, or with all every line but the comments.
func activeLines(data []byte, all bool) (text []byte) {
	for line := range strings.Lines(string(data)) {
		if words := strings.Fields(line); len(words) > 0 && (all && line[0] != '#' || words[0] == "exec" || words[0] == "x") {
			text = append(text, line...)
		}
	}
	return text
}
