// Package ssh tests an account that is set up as docs/ssh.md says, behind a real OpenSSH server.
package ssh

import (
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// A way is how agentsh comes to be started.
type way struct {
	name               string
	loginShell, forced bool
}

var ways = []way{{"both", true, true}, {"login-shell", true, false}, {"forced", false, true}}

// An account is reached as the host "box". Its Box shows the account's events.
type account struct {
	*harness.Box
	way
	t *testing.T
	// home is the account's, where Box.Home is the client's.
	home, config string
}

// forEachWay runs a test against a server of its own, in its own network and mount namespaces.
func forEachWay(t *testing.T, test func(*testing.T, *account)) {
	for _, w := range ways {
		t.Run(w.name, func(t *testing.T) {
			harness.Run(t, harness.Options{Root: true, Timeout: 5 * time.Minute, Needs: []string{"sshd", "ssh", "rsync", "git"}}, func(t *testing.T, b *harness.Box) {
				a := &account{Box: b, way: w, t: t, home: b.Outside + "/homes/agent"}
				a.create()
				test(t, a)
			})
		})
	}
}

// block returns the manual's first code block in this language.
func (a *account) block(language string) string {
	found := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(a.read(a.Repo + "/docs/ssh.md"))
	if found == nil {
		a.t.Fatalf("docs/ssh.md has no %s block", language)
	}
	return found[1]
}

func (a *account) create() {
	a.sh(`mkdir -p $TMPDIR/installed $OUTSIDE/homes /run/sshd && cp $BIN/agentsh $TMPDIR/installed
		ssh-keygen -q -t ed25519 -N '' -f agent && ssh-keygen -q -t ed25519 -N '' -f host
		echo HOME=$OUTSIDE/homes >/etc/default/useradd && rm -f /etc/gshadow /etc/ssh/sshrc`)
	a.check(unix.Mount("overlay", "/usr/bin", "overlay", unix.MS_RDONLY, "lowerdir="+os.Getenv("TMPDIR")+"/installed:/usr/bin"))
	// useradd and sshd keep records of logins there.
	a.check(unix.Mount("tmpfs", "/var/log", "tmpfs", 0, "mode=755"))
	a.sh(a.block("sh"))
	a.Write("/etc/agentsh/users/agent.yaml", a.block("yaml"))
	a.Write(a.home+"/.bashrc", "PS1='prompt> '\n")
	// The account could write here, but for the policy.
	a.sh("install -d -o agent $OUTSIDE/open")
	a.State, a.config = a.home+"/.local/state/agentsh", a.block("sshd_config")
	if !a.loginShell {
		a.sh("usermod --shell /bin/bash agent")
	}
	if !a.forced {
		a.config = regexp.MustCompile(`(?m)^\s*ForceCommand.*\n`).ReplaceAllString(a.config, "")
	}
	a.Write(a.Home+"/.ssh/config", "Host box\nHostName 127.0.0.1\nPort 2222\nUser agent\nIdentityFile @WORK@/agent\n"+
		"BatchMode yes\nStrictHostKeyChecking no\nLogLevel ERROR\nKexAlgorithms curve25519-sha256\n")
}

// serve starts sshd with these lines ahead of the manual's.
func (a *account) serve(lines ...string) {
	a.Write("sshd_config", "ListenAddress 127.0.0.1:2222\nHostKey @WORK@/host\nPidFile none\nLogLevel ERROR\n"+strings.Join(lines, "\n")+"\n"+a.config)
	a.sh("/usr/sbin/sshd -f $WORK/sshd_config -E $WORK/sshd.log")
	a.await("sshd to listen", func() bool {
		conn, err := net.Dial("tcp", "127.0.0.1:2222")
		return err == nil && conn.Close() == nil
	})
}

// sh runs a script on the client's side, and requires it to succeed.
func (a *account) sh(script string) {
	a.t.Helper()
	r := a.Exec("bash", "-e", "-o", "pipefail", "-c", script)
	if r.Status != "0" {
		log, _ := os.ReadFile(a.Work + "/sshd.log")
		a.t.Fatalf("%s\nstatus %s\n%s%s\nsshd: %s\ndenied: %s", script, r.Status, r.Stdout, r.Stderr, log, a.Events("effective_action=blocked"))
	}
}

// ssh runs a remote command, and requires its status and patterns for its output and errors.
func (a *account) ssh(command, status, stdout, stderr string, options ...string) {
	a.t.Helper()
	r := a.Exec("ssh", append(options, "box", command)...)
	if r.Status != status || !regexp.MustCompile(stdout).MatchString(r.Stdout) || !regexp.MustCompile(stderr).MatchString(r.Stderr) {
		a.t.Errorf("%s\n got %q\nwant %q", command, r, harness.Result{Stdout: stdout, Stderr: stderr, Status: status})
	}
}

func (a *account) login(args ...string) *harness.Terminal {
	terminal, err := harness.StartTerminal(exec.Command("ssh", append([]string{"-t", "box"}, args...)...))
	a.check(err)
	return terminal
}

// converse types keys, then waits for a pattern.
func (a *account) converse(terminal *harness.Terminal, keys, pattern string) {
	a.t.Helper()
	a.check(terminal.Send(keys))
	_, err := terminal.Expect(pattern)
	a.check(err)
}

func (a *account) wantEvents(n int, matches ...string) {
	a.t.Helper()
	if !harness.Eventually(func() bool { return len(a.Events(matches...)) == n }) {
		a.t.Errorf("%d events match %q, want %d, among %s", len(a.Events(matches...)), matches, n, a.Events(matches[0]))
	}
}

func (a *account) await(what string, done func() bool) {
	a.t.Helper()
	if !harness.Eventually(done) {
		a.t.Fatalf("gave up waiting for %s", what)
	}
}

func (a *account) read(name string) string {
	text, _ := os.ReadFile(name)
	return string(text)
}

func (a *account) check(err error) {
	a.t.Helper()
	if err != nil {
		a.t.Fatal(err)
	}
}
