package policy

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// world is a scratch home, workspace and /etc.
type world struct {
	testing.TB
	Options
	root, home, work string
}

func newWorld(t testing.TB) *world { return newNamedWorld(t, "home", "work") }

func newNamedWorld(t testing.TB, home, work string) *world {
	t.Helper()
	root, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	w := &world{TB: t, root: root, home: filepath.Join(root, home), work: filepath.Join(root, work)}
	w.mkdir(w.home)
	w.mkdir(w.work)
	w.Options = Options{Dir: w.work, Environ: []string{"HOME=" + w.home}}
	etcDir, tmpDir, adminUID = root+"/etc", root+"/tmp", uint32(os.Getuid())
	t.Cleanup(func() { etcDir, tmpDir, adminUID = "/etc", "/tmp", 0 })
	return w
}

// path expands ~ to the home and ^ to the root, and puts a relative name in the workspace.
func (w *world) path(name string) string {
	switch name[0] {
	case '/', '@':
		return name
	case '~':
		return w.home + name[1:]
	case '^':
		return w.root + name[1:]
	}
	return filepath.Join(w.work, name)
}

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) mkdir(name string) { w.must(os.MkdirAll(w.path(name), 0o755)) }

func (w *world) write(name, content string) string {
	name = w.path(name)
	w.mkdir(filepath.Dir(name))
	w.must(os.WriteFile(name, []byte(content), 0o644))
	return name
}

func (w *world) symlink(target, name string) {
	w.mkdir(filepath.Dir(w.path(name)))
	w.must(os.Symlink(w.path(target), w.path(name)))
}

func (w *world) tryLoad(files ...string) (*Policy, error) {
	o := w.Options
	for i, content := range files {
		o.Files = append(o.Files, w.write("^/p"+strconv.Itoa(i)+".yaml", content))
	}
	return Load(o)
}

func (w *world) load(files ...string) *Policy {
	w.Helper()
	p, err := w.tryLoad(files...)
	w.must(err)
	return p
}

// expect checks lines of the form "REQUEST -> VERDICT [RULE]".
func (w *world) expect(p *Policy, table string) {
	w.Helper()
	for line := range strings.Lines(strings.TrimSpace(table)) {
		request, want, _ := strings.Cut(strings.TrimSpace(line), " -> ")
		d := w.judge(p, strings.Fields(request))
		got := d.Verdict.String()
		if strings.Contains(want, " ") {
			got += " " + d.Rule
		}
		if got != want {
			w.Errorf("%s: got %v %s, want %s", request, d.Verdict, d.Rule, want)
		}
	}
}

func (w *world) judge(p *Policy, words []string) Decision {
	subject := Commands
	if words[0] == "agent" {
		subject, words = Agent, words[1:]
	}
	switch words[0] {
	case "exec":
		return p.JudgeCommand(CommandRequest{Subject: subject, Called: words[1], Path: words[1], Args: words[2:]})
	case "env":
		return p.JudgeEnv(words[1], subject)
	case "net":
		return p.JudgeNetwork(networkRequest(subject, words[1:]))
	case "mv", "mvdir", "mvlink", "ln":
		r := MoveRequest{subject, OpRename, w.path(words[1]), w.path(words[2]), words[0] == "mvdir", len(words[0]) == 2}
		if words[0] == "ln" {
			r.Op = OpLink
		}
		return p.JudgeMove(r)
	}
	for op, name := range socketOpNames {
		if name == words[0] {
			return p.JudgeSocket(SocketRequest{subject, SocketOp(op), w.path(words[1]), len(words) > 2})
		}
	}
	for op, name := range fileOpNames {
		if name == words[0] {
			return p.JudgeFile(FileRequest{Subject: subject, Op: FileOp(op), Path: w.path(words[1]), PID: 42, Opening: len(words) > 2})
		}
	}
	w.Fatalf("bad request %q", words)
	return Decision{}
}

func wantText(t testing.TB, got any, parts ...string) {
	t.Helper()
	var text string
	switch got := got.(type) {
	case error:
		text = got.Error()
	case string:
		text = got
	case []Warning:
		for _, w := range got {
			text += w.String() + "\n"
		}
	}
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in %q", part, text)
		}
	}
}
