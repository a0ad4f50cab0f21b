package policy

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
)

func (w *world) addAccount() {
	w.write("^/etc/passwd", fmt.Sprintf("dev:x:%d:1::%s:/bin/sh\n", os.Getuid(), w.path("^/account")))
	w.mkdir("^/account")
}

func TestLookupOrder(t *testing.T) {
	w := newWorld(t)
	w.addAccount()
	hashes := map[string]bool{w.load().Hash: true}
	candidates := []string{"^/etc/agentsh/policy.yaml", "^/etc/agentsh/users/dev.yaml", "~/.config/agentsh/policy.yaml"}
	for _, name := range candidates {
		if !slices.Contains(w.load().Files, w.path(name)) {
			t.Errorf("%s is not protected before it exists", name)
		}
		w.write(name, "name: "+name)
		p := w.load()
		if p.Name != name || hashes[p.Hash] {
			t.Errorf("got %s, hash %s, want %s", p.Name, p.Hash, name)
		}
		hashes[p.Hash] = true
	}
	p := w.load("name: a\ncommand_rules: {commands: x, decision: audit}\naudit: {retention_days: 1}",
		"name: b\ncommand_rules: {commands: [x, y], decision: deny}\naudit: {retention_days: 2, max_bytes: 2 KiB}")
	w.expect(p, "exec x -> audit\nexec y -> deny\nexec su -> deny")
	if a := p.Settings.Audit; p.Name != "a" || a.RetentionDays != 1 || a.MaxBytes != 2048 {
		t.Errorf("%s %+v", p.Name, a)
	}
	w.Environ = nil
	if p := w.load(); p.Home != w.path("^/account") {
		t.Errorf("without HOME: %q", p.Home)
	}
	w.Files = []string{"missing.yaml"}
	_, err := w.tryLoad()
	wantText(t, err, "missing.yaml: cannot read", "hint:")
}

func TestLocked(t *testing.T) {
	w := newWorld(t)
	w.addAccount()
	w.write("^/etc/agentsh/policy.yaml", "locked: true\nname: admin")
	w.write("~/.config/agentsh/policy.yaml", "name: mine")
	w.Mode, w.Workspace, w.Environ = ModeDisabled, "/", append(w.Environ, "TMPDIR=/usr")
	p := w.load("broken: [")
	if account := w.path("^/account"); !p.Locked || p.Name != "admin" || p.Settings.Mode != ModeEnforce || p.Home != account || p.Workspace != account {
		t.Errorf("%+v", p)
	}
	w.expect(p, "write /usr/x -> deny\nread ^/account/.ssh/id -> deny")
	w.mkdir("^/account/dev")
	w.write("^/etc/agentsh/users/dev.yaml", "locked: true\nworkspace: ~/${USER}")
	if p := w.load(); p.Workspace != w.path("^/account/dev") {
		t.Errorf("workspace %q", p.Workspace)
	}
	adminUID++
	p = w.load("locked: true")
	if wantText(t, p.Warnings, "root does not own", "locked: has no effect"); p.Locked {
		t.Error("locked by a file that is not root's")
	}
	w.write("^/etc/agentsh/policy.yaml", "locked: ture")
	_, err := w.tryLoad("")
	wantText(t, err, `"ture" is not valid`)
}

func TestProjectFileOnlyTightens(t *testing.T) {
	w := newWorld(t)
	name := w.write(".agentsh.yaml", `
version: 1
command_rules: [{commands: [su, make], decision: allow}, {name: project, commands: "m*", decision: deny}]
file_rules: [{paths: /etc/**, decision: allow}, {name: project, paths: secret/**, operations: read, decision: deny}]`)
	const table = "exec su -> deny\nexec make -> allow\nexec mv -> deny project\nexec ls -> allow\nwrite /etc/x -> deny\n" +
		"read secret/a -> deny project\nmvdir secret open -> deny project"
	p := w.load()
	if w.expect(p, table); !slices.Contains(p.Files, name) {
		t.Error("not protected")
	}
	w.mkdir("sub/.git")
	w.Dir = w.path("sub")
	w.expect(w.load(), table)

	w.write(name, "\nsandbox: {seccomp: {mode: disabled}}")
	_, err := w.tryLoad()
	wantText(t, err, ".agentsh.yaml:2: sandbox: a project file may hold rule lists only")
	_, err = Check(name, w.Options)
	wantText(t, err, "rule lists only")
	w.must(os.Remove(name))
	w.must(syscall.Mkfifo(name, 0o600))
	_, err = w.tryLoad()
	wantText(t, err, "not a regular file")
	w.must(os.Remove(name))
	w.symlink(w.write("~/.netrc", "password: x"), name)
	_, err = w.tryLoad()
	wantText(t, err, "link out of the workspace")
}

func TestDefaultWorkspace(t *testing.T) {
	w := newWorld(t)
	for dir, want := range map[string]string{
		"/": "", "/usr": "", "/etc/ssl": "", "/usr/lib/x": "", "/usr/local/bin": "", "/proc/1": "", "": "",
		"/usr/src/app": "/usr/src/app", "/srv/app": "/srv/app",
	} {
		w.Dir = dir
		if p := w.load(); p.Workspace != want || (len(p.Warnings) == 1) != (want == "") {
			t.Errorf("%q: got %q, %v", dir, p.Workspace, p.Warnings)
		}
	}
	w.Dir, w.Workspace = w.work, "nope"
	_, err := w.tryLoad()
	wantText(t, err, `workspace "nope" is not a directory`)
}

func (w *world) git(args ...string) {
	w.Helper()
	cmd := exec.Command("git", append([]string{"-c", "user.name=t", "-c", "user.email=t@example.com", "-c", "protocol.file.allow=always"}, args...)...)
	cmd.Dir, cmd.Env = w.root, w.Environ
	if out, err := cmd.CombinedOutput(); err != nil {
		w.Fatalf("git %v: %v\n%s", args, err, out)
	}
}

func TestGitDirectoryMustPointBack(t *testing.T) {
	w := newWorld(t)
	for _, repo := range []string{"main", "lib"} {
		w.git("init", repo)
		w.git("-C", repo, "commit", "--allow-empty", "-m", "x")
	}
	w.git("-C", "main", "worktree", "add", "../tree")
	w.git("-C", "main", "submodule", "add", "../lib")
	in := func(dir string) *Policy {
		w.Dir = w.path(dir)
		return w.load("file_rules: {paths: '/**', operations: mknod, decision: deny}")
	}
	const granted, refused = "write ^/main/.git/objects/x -> allow workspace", "write ^/main/.git/objects/x -> allow temporary-files"
	w.Environ = append(w.Environ, "TMPDIR="+w.root)
	w.mkdir("^/tree/sub")
	w.expect(in("^/tree/sub"), granted+"\ncreate ^/main/.git/hooks/pre-commit -> deny\nwrite ^/tree/a -> allow workspace")
	w.expect(in("^/main/lib"), refused+"\nwrite ^/main/.git/modules/lib/index -> allow workspace")

	w.write("^/forged/worktrees/x/gitdir", w.path(".git"))
	w.write("^/forged/worktrees/x/commondir", w.path("^/main/.git"))
	for _, target := range []string{"^/main/.git", "^/main/.git/worktrees/tree", "^/main/.git/modules/lib", "^/forged/worktrees/x"} {
		w.write(".git", "gitdir: "+w.path(target)+"\n")
		w.expect(in("."), refused+"\nwrite "+target+"/x -> allow temporary-files")
	}
	// Only the user can make a link of that name, but anybody one that it leads through.
	w.symlink("^/main", "^/alias")
	for target, want := range map[string]string{"^/main/.git": granted, "^/alias/.git": refused, "^/main/.git/worktrees/tree": refused, "^/tree/.git": refused} {
		w.must(os.Remove(w.path(".git")))
		w.symlink(target, ".git")
		w.expect(in("."), want+"\nsymlink sub/.git -> deny workspace-root")
	}
	// A worktree that is gone leaves a back-pointer, which a link in its place would redirect.
	w.must(os.Remove(w.path(".git")))
	w.must(os.Rename(w.path("^/tree/.git"), w.path(".git")))
	w.must(os.RemoveAll(w.path("^/tree")))
	w.symlink(w.work, "^/tree")
	w.expect(in("."), refused)
}

func TestPlantedRepositoryAbove(t *testing.T) {
	w := newWorld(t)
	w.expect(w.load(), "mkdir ^/.git -> deny workspace-root\ncreate ^/.git -> deny\nmv x ^/.git -> deny\nmkdir sub/.git -> allow")
	w.mkdir("^/.git")
	w.must(os.Chmod(w.root, 0o777|os.ModeSticky))
	if p := w.load(); p.Workspace != w.work {
		t.Errorf("a .git in a shared directory made the workspace %s", p.Workspace)
	}
}

func TestLinkToPinnedWorkspaceStays(t *testing.T) {
	w := newWorld(t)
	w.symlink(w.work, "^/links/current")
	w.Workspace = w.path("^/links/current")
	w.expect(w.load(), "delete ^/links/current -> deny workspace-root\nmvdir ^/links ^/old -> deny\nwrite a -> allow workspace")
}
