package ssh

import (
	"regexp"
	"testing"
)

func TestTransfers(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		a.sh("head -c 5000000 /dev/urandom >data; ssh box cat <data | cmp - data; ssh box 'cat >&2' <data 2>&1 >/dev/null | cmp - data")
		for _, tool := range []string{"scp -q", "scp -q -O", "rsync -a"} {
			a.copyWith(tool)
		}
		a.sh("printf 'put data up\\nrename up moved\\nget moved down\\nrm moved\\n' | sftp -b - box; cmp data down")
		a.sh("! echo 'put data .profile' | sftp -b - box")
		a.wantEvents(1, "policy.rule=shell-startup", "effective_action=blocked")
	})
}

// copyWith copies a file up and down, and fails to copy it out of the workspace or to fetch a key.
func (a *account) copyWith(tool string) {
	a.t.Helper()
	a.ResetEvents()
	a.sh("rm -f down ~agent/up; " + tool + " data box:up; cmp data ~agent/up; " + tool + " box:up down; cmp data down")
	a.wantEvents(0, "effective_action=blocked")
	a.sh("! " + tool + " data box:$OUTSIDE/open/file && test -z \"$(ls -A $OUTSIDE/open)\"")
	a.Write(a.home+"/.ssh/id_test", "secret")
	a.sh("! " + tool + " box:.ssh/id_test key && test ! -s key")
	for _, rule := range []string{"outside-workspace", "ssh-keys"} {
		if len(a.Events("policy.rule="+rule, "effective_action=blocked")) == 0 {
			a.t.Errorf("%s met no denial by %s", tool, rule)
		}
	}
}

func TestInternalSFTP(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.config = regexp.MustCompile(`Subsystem sftp .*`).ReplaceAllString(a.config, "Subsystem sftp internal-sftp -u 077")
		a.serve()
		a.sh("head -c 1000000 /dev/urandom >data")
		if !a.forced {
			// The manual warns of this: sshd serves the files itself.
			a.sh("scp -q data box:$OUTSIDE/open/file")
			a.wantEvents(0, "type=session_start")
			return
		}
		a.copyWith("scp -q")
		a.sh("test $(stat -c %a ~agent/up) = 600")
	})
}

func TestGit(t *testing.T) {
	forEachWay(t, func(t *testing.T, a *account) {
		a.serve()
		a.sh(`git config --global user.name T; git config --global user.email t@example.invalid
			ssh box git init -q --bare -b main repo.git
			git init -q -b main mine; cd mine
			commit() { head -c 2000000 /dev/urandom >data; git add data; git commit -qm data; }
			commit; git push -q box:repo.git main
			git clone -q box:repo.git ../theirs; cmp data ../theirs/data
			commit; git push -q box:repo.git main
			git -C ../theirs pull -q; cmp data ../theirs/data`)
		a.wantEvents(2, "type=session_start", "remote_command=git-receive-pack 'repo.git'")
		a.wantEvents(0, "effective_action=blocked")
		a.sh(`git init -q --bare $OUTSIDE/open/repo.git; chown -R agent $OUTSIDE/open
			! git -C mine push box:$OUTSIDE/open/repo.git main 2>errors && grep 'rule outside-workspace' errors`)
	})
}
