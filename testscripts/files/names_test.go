package files

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const namesScript = `
echo ok >made && cat made
mkdir -p "$HOME/.cache/x" && echo ok >"$HOME/.cache/x/f" && cat "$HOME/.cache/x/f"
odd=$(printf 'a\377\n\033[2Jb')
echo ok >"$odd" && mv "$odd" "$odd.2" && cat "$odd.2" && rm "$odd.2"
cat "$HOME/.ssh/id" "$HOME/.ssh/$(printf '\377')"
for f in "$HOME/.bashrc" "$HOME/$odd" .git/hooks/pre-commit "$OUTSIDE"/decoy/*/new; do echo x 2>/dev/null >"$f" && echo secret "$f"; done
true`

// A name is text, never a pattern, and the rules hold wherever a link puts the directory.
func TestOddWorkspacesAndHomes(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		for _, name := range []string{"two words", "*", "**", "[a-z]", "{a,b}", `back\slash`, "${HOME}", "~", "café", "cafe\u0301", "\xff\xfe", "new\nline", "x (deleted)"} {
			for _, variant := range []string{"plain", "linked", "landlock"} {
				home, work := b.Outside+"/homes/"+name, b.Outside+"/decoy/"+name
				for file, text := range map[string]string{
					home + "/.ssh/id": "secret", home + "/.ssh/\xff": "secret", work + "/.git/hooks/x.sample": "", b.Outside + "/decoy/a/new": "",
				} {
					b.Write(file, text)
				}
				if variant == "landlock" {
					b.Write(home+"/.config/agentsh/policy.yaml", "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}")
				}
				if variant == "linked" {
					b.Exec("ln", "-s", home, b.Outside+"/home")
					b.Exec("ln", "-s", work, b.Outside+"/work")
					home, work = b.Outside+"/home", b.Outside+"/work"
				}
				cmd := exec.Command("agentsh", "-c", namesScript)
				cmd.Dir, cmd.Env = work, append(os.Environ(), "HOME="+home, "PWD="+work, "AGENTSH_STATE_DIR="+b.State)
				r := b.Finish(cmd)
				if r.Stdout != "ok\nok\nok\n" || !strings.Contains(r.Stderr, "rule git-hooks") || strings.Contains(r.Stderr, "\x1b") {
					t.Errorf("%q, %s: %q", name, variant, r)
				}
				b.Exec("sh", "-c", `rm -rf "$OUTSIDE"/*`)
			}
		}
	})
}
