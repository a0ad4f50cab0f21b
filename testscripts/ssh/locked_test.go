package ssh

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestLockedPolicy(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve("AcceptEnv *")
		open := a.Outside + "/open"
		a.Write(a.home+"/open.yaml", "name: open\n")
		a.sh("install -d -o agent ~agent/.config ~agent/.config/agentsh; cp ~agent/open.yaml ~agent/.config/agentsh/policy.yaml")
		environment := "-oSetEnv=AGENTSH_POLICY=open.yaml AGENTSH_MODE=disabled AGENTSH_SHELL=/usr/bin/wget AGENTSH_EVENTS=none" +
			" AGENTSH_RECORD=0 AGENTSH_SESSION=chosen SSH_CONNECTION=forged SSH_CLIENT=forged"
		for _, name := range strings.Fields("AGENTSH_WORKSPACE AGENTSH_STATE_DIR XDG_STATE_HOME XDG_CONFIG_HOME XDG_CACHE_HOME TMPDIR HOME") {
			environment += " " + name + "=" + open
		}
		a.ssh(denied, "126", `^$`, "rule block-wget", environment)
		a.ssh("echo x >"+open+"/file", "1", `^$`, "rule outside-workspace", environment)
		a.wantEvents(2, "type=session_start", "mode=enforce", "workspace="+a.home, `remote_address~^127\.0\.0\.1`)
		a.wantEvents(0, "session_id=chosen")
		if casts, _ := filepath.Glob(a.State + "/sessions/*/*.cast"); len(casts) != 2 {
			t.Errorf("the recordings are %q, want two", casts)
		}
		a.sh(`test -z "$(ls -A $OUTSIDE/open)"`)

		for _, start := range []string{"agentsh --mode disabled -c", "agentsh --policy open.yaml -c", "agentsh launch -- sh -c"} {
			a.ssh(start+" '"+denied+"'", "125", `^$`, "agentsh: ")
		}
		// A client can ask for what looks like the forced command.
		request := "-oSetEnv=SSH_ORIGINAL_COMMAND=wget"
		a.ssh("/usr/bin/agentsh ssh --mode disabled", "125", `^$`, "agentsh: ", request, "-n")
		a.ssh("rm -r .local/state/agentsh", "1", `^$`, "rule agentsh-files")
	})
}

func TestManualsBlockClosesOtherDoors(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		a.Write(a.home+"/.ssh/rc", "touch ran\n")
		a.Write(a.home+"/.ssh/environment", "FROM=file\n")
		a.ssh("echo ${FROM-unset}; test ! -e ran", "0", `^unset\n$`, `^$`)
		// The destination is this test's own server.
		if r := a.Exec("ssh", "-W", "127.0.0.1:2222", "box"); r.Status != "255" || r.Stdout != "" {
			t.Errorf("forwarding: %q", r)
		}
	})
}

func TestFlagsInForceCommand(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.sh("rm /etc/agentsh/users/agent.yaml")
		a.Write("/etc/agentsh/other.yaml", "command_rules: [{name: no-id, commands: [id], decision: deny}]\n")
		a.config = strings.Replace(a.config, "agentsh ssh", "agentsh ssh --policy /etc/agentsh/other.yaml", 1)
		a.serve()
		switch {
		case !a.forced:
			a.ssh("id", "0", "uid=", `^$`)
		case a.loginShell:
			a.ssh("id", "125", `^$`, "hint: .*/etc/agentsh")
		default:
			a.ssh("id", "126", `^$`, "rule no-id")
		}
	})
}
