package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

func (b *bench) in(name string) string { return filepath.Join(b.dir, name) }

// command runs in the workspace, with a scratch home and nothing else of the caller's but PATH. The system's
// programs come first: a version manager's shim for python3 takes longer than all the short commands together.
func (b *bench) command(argv ...string) *exec.Cmd {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = b.in("work")
	cmd.Env = []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH"), "HOME=" + b.in("home"), "TMPDIR=" + b.in("tmp"), "LANG=C.UTF-8", "TERM=xterm", "GOTOOLCHAIN=local"}
	// srt replaces TMPDIR with this.
	cmd.Env = append(cmd.Env, "CLAUDE_CODE_TMPDIR="+b.in("tmp"))
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: b.user}
	return cmd
}

// inScratch makes a furnished directory inside b.dir, which takes its place while f runs.
func (b *bench) inScratch(f func() error) (err error) {
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp(b.dir, "agentsh-bench-"); err != nil {
		return err
	}
	if b.keep {
		fmt.Println("scratch directory:", b.dir)
	} else {
		defer os.RemoveAll(b.dir)
	}
	// Under another name agentsh would take itself for a shell.
	if err := errors.Join(b.bring(&b.agentsh, "now/agentsh"), b.bring(&b.before, "before/agentsh"), b.furnish()); err != nil {
		return err
	}
	return f()
}

// furnish writes the workspace: a git repository with C, Go and Python sources, beside an ignored tree of 2,800 files.
func (b *bench) furnish() error {
	files := map[string]string{
		"tmp/.keep":            "",
		"home/.gitconfig":      "[user]\nname = bench\nemail = bench@example.com\n",
		"home/.ssh/id_ed25519": "something for the built-in policy to hide\n",
		"work/.gitignore":      "/tree\n/tree.tar\n/out\n/origin.git\n/web\n__pycache__\n",
		"work/out/.keep":       "",
		"work/go.mod":          "module bench\n\ngo 1.21\n",
		"work/Makefile":        "all: $(patsubst src/%.c,out/%.o,$(wildcard src/*.c))\nout/%.o: src/%.c\n\t$(CC) -O1 -c -o $@ $<\n",
		"work/app/main.go":     "package main\n\nimport (\n\t\"fmt\"\n" + numbered(12, "\t_ \"bench/pkg/p%d\"\n") + ")\n\nfunc main() { fmt.Println() }\n",
		"rules10.yaml":         rulesPolicy(10),
		"rules1000.yaml":       rulesPolicy(1000),
		"srt.json": fmt.Sprintf(`{"network": {"allowedDomains": [], "deniedDomains": []},
			"filesystem": {"denyRead": [%q], "allowWrite": [%q, %q, %q], "denyWrite": []}}`, b.in("home/.ssh"), b.in("work"), b.in("tmp"), b.in("home")),
	}
	for i := range 12 {
		files[fmt.Sprintf("work/src/f%d.c", i)] = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n" +
			numbered(8, "int f%[1]d(const char *s) { return printf(\"%%zu\\n\", strlen(s) + atoi(s) * %[1]d); }\n")
		files[fmt.Sprintf("work/pkg/p%d/p.go", i)] = "package p\n\n" + numbered(40, "func F%[1]d(s []int) []int { return append(s, %[1]d) }\n")
		files[fmt.Sprintf("work/tests/test_%d.py", i)] = testModule
	}
	for i := range 2800 {
		files[fmt.Sprintf("work/tree/d%d/e%d/f%d.txt", i/200, i/20, i)] = numbered(20+i%200, "line %d of a file that is about as long as a source file\n")
	}
	for name, text := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(b.in(name)), 0o755), os.WriteFile(b.in(name), []byte(text), 0o644)); err != nil {
			return err
		}
	}
	if err := b.handOver(b.dir); err != nil {
		return err
	}
	const script = `git init -q && git add -A && git commit -qm first &&
		for i in $(seq 20); do echo "note $i" >>NOTES && git add NOTES && git commit -qm "note $i" || exit; done &&
		echo changed >>NOTES && tar cf tree.tar tree`
	if out, err := b.command("bash", "-c", script).CombinedOutput(); err != nil {
		return fmt.Errorf("make the workspace: %w\n%s", err, out)
	}
	return nil
}

// testModule has tests that compute, that use files, and that run a program.
const testModule = `import json, pathlib, subprocess, tempfile, unittest

class Test(unittest.TestCase):
    def test_compute(self):
        rows = [{"n": n} for n in range(5000)]
        self.assertEqual(json.loads(json.dumps(rows)), rows)

    def test_files(self):
        with tempfile.TemporaryDirectory() as d:
            for n in range(10):
                file = pathlib.Path(d, str(n))
                file.write_text(d)
                self.assertEqual(file.read_text(), d)

    def test_program(self):
        self.assertEqual(subprocess.check_output(["git", "log", "-1", "--format=%s"]), b"note 20\n")
`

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
