package ssh

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// wget is denied by the manual's policy. If it did run, it would only print its version.
const (
	denied     = "wget --version"
	deniedLine = `^agentsh: denied exec /usr/bin/wget: rule block-wget: use the package mirror\n[^\n]*Permission denied\n$`
)

func TestCommands(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		a.ssh(`echo "a  b"; echo c >&2; exit 7`, "7", `^a  b\n$`, `^c\n$`)
		a.wantEvents(1, "type=session_start")
		a.wantEvents(1, "type=session_start", "kind=ssh", "step=1", `remote_address~^127\.0\.0\.1`, `remote_command=echo "a  b"; echo c >&2; exit 7`, "workspace="+a.home)
		a.wantEvents(1, "type=session_end", "exit_status=7")

		a.ssh(denied, "126", `^$`, deniedLine)
		a.wantEvents(1, "type=execve", "policy.rule=block-wget", "effective_action=blocked")
		a.ssh("echo x >"+a.Outside+"/open/file", "1", `^$`, "rule outside-workspace")
		a.ssh("echo x >>.bashrc", "1", `^$`, "rule shell-startup")
		a.ssh(`id -un; pwd; echo "${SSH_ORIGINAL_COMMAND-unset}"`, "0", "^agent\n"+a.home+"\nunset\n$", `^$`)
		a.ssh("cat; echo end", "0", `^end\n$`, `^$`, "-n")
		a.ssh("kill -KILL $$", "255", `^$`, `^$`)
		// A request is never a flag of agentsh's.
		a.ssh("--mode=disabled", "2", `^$`, "invalid option", "--")
		// Programs that start $SHELL stay in the session.
		a.ssh(`$SHELL -c '`+denied+`'`, "126", `^$`, deniedLine)

		// bash reads ~/.bashrc for a remote command, and many accounts set PATH there.
		a.Write(a.home+"/.bashrc", "FROM=bashrc\n")
		a.ssh("echo $FROM", "0", `^bashrc\n$`, `^$`)
		if a.loginShell {
			a.Write(a.home+"/.bashrc", denied+"\n")
			a.ssh("true", "0", `^$`, deniedLine)
		}
		a.sh("AGENTSH_STATE_DIR=~agent/.local/state/agentsh agentsh sessions | grep homes/agent")
	})
}

func TestLogin(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		terminal := a.login()
		a.converse(terminal, "", "prompt> ")
		a.converse(terminal, "shopt -q login_shell && echo login-$((6*7))\r", "login-42")
		a.converse(terminal, denied+"\r", "rule block-wget(?s:.*)prompt> ")
		a.check(terminal.Resize(31, 101))
		a.converse(terminal, `until [ "$(stty size)" = "31 101" ]; do sleep 0.02; done; echo size-$((6*7))`+"\r", "size-42")
		a.converse(terminal, "sh -c 'echo job-$((6*7)); exec cat'\r", "job-42")
		a.converse(terminal, "\x1a", "Stopped(?s:.*)prompt> ")
		a.converse(terminal, "fg\r", "exec cat")
		a.converse(terminal, "echoed\r", "echoed(?s:.*)echoed")
		a.converse(terminal, "\x03", "prompt> ")
		a.converse(terminal, "exit 3\r", "logout")
		if status := terminal.Wait(); status != "3" {
			t.Errorf("status %s, want 3", status)
		}
		if n := strings.Count(terminal.Output(), ": rule "); n != 1 {
			t.Errorf("%d denials, want 1:\n%s", n, terminal.Output())
		}
		a.wantEvents(1, "type=session_start", "kind=ssh", `remote_address~^127\.0\.0\.1`, "!remote_command")
		casts, _ := filepath.Glob(a.State + "/sessions/*/*.cast")
		if len(casts) != 1 || !strings.Contains(a.read(casts[0]), "login-42") {
			t.Errorf("the recordings %q lack the output", casts)
		}

		terminal = a.login("test -t 0 && " + denied)
		a.converse(terminal, "", "rule block-wget")
		if status := terminal.Wait(); status != "126" {
			t.Errorf("status %s, want 126", status)
		}
		// A login without a terminal reads commands from its input.
		a.sh("echo 'shopt -q login_shell && " + denied + "; echo $?' | ssh -T box | grep -x 126")
	})
}

func TestBackgroundJob(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		a.Write(a.home+"/job", "touch started\nuntil test -e go; do sleep 0.02; done\n/usr/bin/"+denied+"\necho status $?\n")
		for _, terminal := range []string{"-T", "-tt"} {
			a.sh("cd ~agent; rm -f go out started")
			// ssh returns although the job cannot end yet.
			a.ssh("nohup sh job >out 2>&1 </dev/null & until test -e started; do sleep 0.02; done", "0", `^$`, `^$`, terminal)
			a.Write(a.home+"/go", "")
			a.await("the job's denial", func() bool { return strings.Contains(a.read(a.home+"/out"), "status 126") })
		}
		a.wantEvents(2, "type=execve", "policy.rule=block-wget")
		a.awaitNoProcess()
		// As with bash, output that comes after the shell's end still arrives.
		a.ssh("(while kill -0 $$ 2>/dev/null; do sleep 0.02; done; echo late) &", "0", `^late\n$`, `^$`)
	})
}

func TestDroppedConnection(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		for i, args := range [][]string{{"-tt", "box"}, {"-tt", "box", "echo >started; sleep 1000; :"}, {"box", "echo >started; sleep 1000; :"}} {
			a.sh("rm -f ~agent/started")
			client := exec.Command("ssh", args...)
			input, err := client.StdinPipe()
			a.check(err)
			a.check(client.Start())
			_, _ = input.Write([]byte("sh -c 'echo >started; exec sleep 1000'\n"))
			a.await("the command", func() bool { return a.read(a.home+"/started") != "" })
			a.check(client.Process.Kill())
			_ = client.Wait()
			a.awaitNoProcess()
			a.wantEvents(i+1, "type=session_end")
		}
	})
}

func (a *account) awaitNoProcess() {
	a.t.Helper()
	var left string
	defer func() {
		if left != "" {
			a.t.Log(left)
		}
	}()
	a.await("the account's processes to end", func() bool {
		left = a.Exec("ps", "-u", "agent", "-o", "pid=,ppid=,stat=,args=").Stdout
		return left == ""
	})
}
