package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func (b *bench) in(name string) string { return filepath.Join(b.dir, name) }

// command runs in the workspace, with a scratch home and nothing else of the caller's but PATH. The system's
// programs come first: a version manager's shim for python3 takes longer than all the short commands together.
func (b *bench) command(argv ...string) *exec.Cmd {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = b.in("work")
	cmd.Env = []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH"), "HOME=" + b.in("home"), "TMPDIR=" + b.in("tmp"), "LANG=C.UTF-8", "TERM=xterm", "GOTOOLCHAIN=local"}
	return cmd
}

// furnish writes the workspace: a git repository with C and Go sources, beside an ignored tree of 2,800 files.
func (b *bench) furnish() error {
	files := map[string]string{
		"tmp/.keep":            "",
		"home/.gitconfig":      "[user]\nname = bench\nemail = bench@example.com\n",
		"home/.ssh/id_ed25519": "something for the built-in policy to hide\n",
		"work/.gitignore":      "/tree\n/tree.tar\n/out\n",
		"work/out/.keep":       "",
		"work/go.mod":          "module bench\n\ngo 1.21\n",
		"work/Makefile":        "all: $(patsubst src/%.c,out/%.o,$(wildcard src/*.c))\nout/%.o: src/%.c\n\t$(CC) -O1 -c -o $@ $<\n",
		"writeonly.yaml":       "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}\n",
		"rules10.yaml":         rulesPolicy(10),
		"rules1000.yaml":       rulesPolicy(1000),
		"srt.json": fmt.Sprintf(`{"network": {"allowedDomains": [], "deniedDomains": []},
			"filesystem": {"denyRead": [%q], "allowWrite": [%q, %q], "denyWrite": []}}`, b.in("home/.ssh"), b.in("work"), b.in("tmp")),
	}
	for i := range 12 {
		files[fmt.Sprintf("work/src/f%d.c", i)] = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n" +
			numbered(8, "int f%[1]d(const char *s) { return printf(\"%%zu\\n\", strlen(s) + atoi(s) * %[1]d); }\n")
		files[fmt.Sprintf("work/pkg/p%d/p.go", i)] = "package p\n\n" + numbered(40, "func F%[1]d(s []int) []int { return append(s, %[1]d) }\n")
	}
	for i := range 2800 {
		files[fmt.Sprintf("work/tree/d%d/e%d/f%d.txt", i/200, i/20, i)] = numbered(20+i%200, "line %d of a file that is about as long as a source file\n")
	}
	for name, text := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(b.in(name)), 0o755), os.WriteFile(b.in(name), []byte(text), 0o644)); err != nil {
			return err
		}
	}
	const script = `git init -q && git add -A && git commit -qm first &&
		for i in $(seq 20); do echo "note $i" >>NOTES && git add NOTES && git commit -qm "note $i" || exit; done &&
		echo changed >>NOTES && tar cf tree.tar tree`
	if out, err := b.command("bash", "-c", script).CombinedOutput(); err != nil {
		return fmt.Errorf("make the workspace: %w\n%s", err, out)
	}
	return nil
}

func numbered(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// rulesPolicy has n rules that match nothing, so that every decision has to get past all of them.
func rulesPolicy(n int) string {
	return "command_rules:\n" + numbered(n/5, "- {name: c%[1]d, commands: [tool%[1]d], decision: deny}\n") + "file_rules:\n" +
		numbered(n/5*2, "- {name: d%[1]d, paths: ['tree/private%[1]d/**'], operations: ['*'], decision: deny}\n") +
		numbered(n/5*2, "- {name: s%[1]d, paths: ['**/*.secret%[1]d'], operations: ['*'], decision: deny}\n")
}
