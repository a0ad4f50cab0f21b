// Package packages builds what is shipped from a clean copy of the checkout, and installs each form in a scratch root.
package packages

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// built returns a directory with dist/ and, from make install, staged/. The runs inherit it, since they have no network.
func built(t *testing.T) string {
	const variable = "AGENTSH_TEST_PACKAGES"
	if dir := os.Getenv(variable); dir != "" {
		return dir
	}
	dir, err := os.MkdirTemp("", "agentsh-packages-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	t.Setenv(variable, dir)
	build := exec.Command("sh", "-ec", `chmod 755 "$0"; mkdir -p "$0/clone" "$0/staged/etc"; echo /bin/sh >"$0/staged/etc/shells"
		git ls-files -coz --exclude-standard | tar c --null --ignore-failed-read -T - | tar x -C "$0/clone"
		make -C "$0/clone" install package DESTDIR="$0/staged" PREFIX='/opt/with space' DIST="$0/dist" VERSION=v1.2.3-4-gabcdef
		rm -rf "$0/clone"; chmod -R a+rX "$0/dist" "$0/staged"`, dir)
	build.Dir = "../.."
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return dir
}

func TestInstalled(t *testing.T) {
	options := harness.Options{Needs: []string{"git", "man", "zsh", "fish"}}
	harness.Admit(t, options)
	from := built(t)
	const dpkg = `dpkg --root="$ROOT" --log=/dev/null --force-script-chrootless --force-not-root `
	const unpacked = `DESTDIR="$ROOT" "$TMPDIR/agentsh/install" `
	for _, form := range []struct{ name, prefix, install, remove string }{
		{"make", "/opt/with space", `cp -R "$FROM/staged/." "$ROOT"`, `make -sC "$REPO" uninstall DESTDIR="$ROOT" PREFIX='/opt/with space'`},
		{"tarball", "/usr/local", `tar xf "$FROM"/dist/agentsh_1.2.3+4+gabcdef_linux_$GOARCH.tar.gz -C "$TMPDIR" && ` + unpacked, unpacked + "--remove"},
		{"deb", "/usr", dpkg + `-i "$FROM"/dist/agentsh_1.2.3+4+gabcdef_$GOARCH.deb`, dpkg + "-r agentsh"},
	} {
		t.Run(form.name, func(t *testing.T) {
			harness.Run(t, options, func(t *testing.T, b *harness.Box) {
				root := b.Outside + "/root"
				t.Setenv("FROM", from)
				t.Setenv("ROOT", root)
				t.Setenv("PREFIX", root+form.prefix)
				t.Setenv("PATH", root+form.prefix+"/bin:"+strings.TrimPrefix(os.Getenv("PATH"), b.Bin+":"))
				b.Write(root+"/etc/shells", "/bin/sh\n")
				b.Write(root+"/var/lib/dpkg/status", "")
				expect := func(script, want string) {
					t.Helper()
					if r := b.Exec("bash", "-c", script); r.Status != "0" || !strings.Contains(r.Stdout, want) {
						t.Fatalf("%s: want %q, got %.2000v", script, want, r)
					}
				}
				// The second time is an upgrade.
				expect(form.install, "")
				expect(form.install, "")
				expect(`grep -c '^`+form.prefix+`/bin/agentsh$' "$ROOT/etc/shells"`, "1\n")
				for _, check := range checks {
					expect(check[0], check[1])
				}

				b.Write(root+"/etc/passwd", "dev:x:1000:1000::/home/dev:"+form.prefix+"/bin/agentsh\n")
				expect("! "+form.remove+" 2>&1 && agentsh -c true", "login shell of: dev")
				b.Write(root+"/etc/passwd", "dev:x:1000:1000::/home/dev:/bin/bash\n")
				expect(form.remove, "")
				left := b.Exec("find", filepath.Join(root, form.prefix), "!", "-type", "d").Stdout
				if shells, _ := os.ReadFile(root + "/etc/shells"); left != "" || string(shells) != "/bin/sh\n" {
					t.Errorf("left behind: %s%s", left, shells)
				}
			})
		})
	}
}

// checks are scripts, each with a part of what it must print.
var checks = [][2]string{
	{`agentsh --version`, "v1.2.3-4-gabcdef"},
	{`agentsh -c 'echo made >inside; cat inside; echo >"$OUTSIDE/made"' 2>&1; ! test -e "$OUTSIDE/made"`, "made\nagentsh: denied create"},
	{`agentsh log --denied`, "made"},
	{`for name in bash sh zsh; do "$PREFIX/lib/agentsh/shells/$name" -c 'echo >"$OUTSIDE/made"' 2>&1; done | grep -c 'agentsh: denied create'`, "3\n"},
	{`agentsh launch --shell-only -- printenv SHELL | grep -Fx "$PREFIX/lib/agentsh/shells/bash"`, "bash"},
	{`! ldd "$PREFIX/bin/agentsh" 2>&1`, "not a dynamic executable"},
	{`test -z "$(man --warnings -M "$PREFIX/share/man" agentsh 2>&1 >page)" && cat page`, "--shell-only"},
	{`source "$PREFIX/share/bash-completion/completions/agentsh" && complete -p agentsh && agentsh __complete de`, "detect"},
	{`zsh -n "$PREFIX"/share/zsh/*/_agentsh && fish -n "$PREFIX/share/fish/vendor_completions.d/agentsh.fish"`, ""},
	{`cat "$PREFIX/share/doc/agentsh/copyright"`, "GNU LESSER GENERAL PUBLIC LICENSE"},
	{`go version -m "$PREFIX/bin/agentsh" | awk '$1 == "dep" { print "======== " $2 " " $3 }' >linked &&
		! grep -vFxf "$PREFIX/share/doc/agentsh/copyright" linked && cat linked`, "libseccomp-golang"},
	{`cat "$PREFIX/share/doc/agentsh/docs/install.md"`, "## Licences"},
}
