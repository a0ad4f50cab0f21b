package ssh

import (
	"path/filepath"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// forClient runs a test of ssh inside agentsh. The key is in ~/.ssh and in an ssh-agent, and the host "box" in an included file.
func forClient(t *testing.T, settings string, test func(*testing.T, *account)) {
	harness.Run(t, harness.Options{Root: true, Needs: []string{"ssh", "sshd"}}, func(t *testing.T, b *harness.Box) {
		a := &account{Box: b, t: t, config: "AuthorizedKeysFile @HOME@/.ssh/work/key.pub\nStrictModes no\nUsePAM yes\n"}
		a.Write(a.Home+"/.ssh/config", "Include conf.d/*\n"+settings)
		a.Write(a.Home+"/.ssh/conf.d/all", "Include ~/.ssh/work/*.conf\n")
		a.Write(a.Home+"/.ssh/work/box.conf", "Host box\nHostName 127.0.0.1\nPort 2222\nIdentityFile ~/.ssh/work/key\nIdentitiesOnly yes\n"+
			"BatchMode yes\nStrictHostKeyChecking no\nKexAlgorithms curve25519-sha256\n")
		t.Setenv("SSH_AUTH_SOCK", a.Outside+"/agent")
		a.sh(`mkdir -p /run/sshd; mount -t tmpfs tmpfs /var/log; ssh-keygen -q -t ed25519 -N '' -f host; ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/work/key
			ssh-agent -a $SSH_AUTH_SOCK >/dev/null; ssh-add -q ~/.ssh/work/key`)
		a.serve()
		test(t, a)
	})
}

// connectInside returns the client's port, which tells one connection from another.
func (a *account) connectInside() string {
	a.t.Helper()
	r := a.Exec("agentsh", "-c", "ssh box 'echo $SSH_CONNECTION'")
	if r.Status != "0" || !strings.HasSuffix(r.Stdout, " 2222\n") {
		a.t.Fatalf("%q\ndenied: %s", r, a.Events("effective_action=blocked"))
	}
	return r.Stdout
}

func TestClientFollowsIncludes(t *testing.T) {
	forClient(t, "", func(t *testing.T, a *account) {
		for _, policy := range []string{"", "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}"} {
			a.Policy(policy)
			a.connectInside()
			r := a.Exec("agentsh", "-c", "cat ~/.ssh/work/key || echo ProxyCommand true >>~/.ssh/conf.d/all || touch ~/.ssh/conf.d/new")
			if r.Status == "0" || r.Stdout != "" {
				t.Errorf("a key should be hidden, and the settings read-only: %q", r)
			}
		}
	})
}

func TestClientDoesWithoutItsControlPath(t *testing.T) {
	forClient(t, "ControlMaster auto\nControlPath ~/.ssh/cm-%h-%p\nControlPersist 60\n", func(t *testing.T, a *account) {
		// The user's own ssh would hand its terminal to a master that a command had left there.
		a.connectInside()
		if left, _ := filepath.Glob(a.Home + "/.ssh/cm-*"); len(left) > 0 {
			t.Errorf("a command made %q", left)
		}
		a.wantEvents(1, "path~/cm-", "policy.quiet=true", "effective_action=blocked")

		a.sh("ssh box true >/dev/null 2>&1")
		shared := a.Exec("ssh", "box", "echo $SSH_CONNECTION").Stdout
		if again := a.Exec("ssh", "box", "echo $SSH_CONNECTION").Stdout; again != shared || shared == a.connectInside() {
			t.Errorf("the master %q should serve the outside (%q), and only that", shared, again)
		}
		a.wantEvents(1, "policy.rule=ssh-sockets", "effective_action=blocked")
		if r := a.Exec("agentsh", "-c", "ssh -O exit box || rm ~/.ssh/cm-*"); r.Status == "0" {
			t.Errorf("a command ended the master: %q", r)
		}
		a.sh("ssh -O check box")

		// Where it may make the socket, ssh shares its connection as ever.
		a.sh(`agentsh -c 'ssh -S $TMPDIR/own box true && ssh -S $TMPDIR/own -O exit box' >/dev/null 2>&1`)
	})
}
