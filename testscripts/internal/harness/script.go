package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"
)

// Scripts runs the scripts that match a glob, each as a subtest named by its path.
func Scripts(t *testing.T, glob string) {
	files, err := filepath.Glob(glob)
	if len(files) == 0 {
		t.Fatalf("no scripts match %s: %v", glob, err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(file, ".txtar"), func(t *testing.T) {
			archive, err := txtar.ParseFile(file)
			must(t, err)
			options, err := scriptOptions(archive)
			must(t, err)
			if current == nil {
				t.Parallel()
			}
			Run(t, options, func(t *testing.T, b *Box) { b.runScript(file, archive) })
		})
	}
}

// silentCondition matches testscript's own conditions on what the machine has.
var silentCondition = regexp.MustCompile(`(?m)^(\[\S+\] +)*\[!?(exec:\S+|net|short|link|symlink)\]`)

func scriptOptions(archive *txtar.Archive) (o Options, err error) {
	var words []string
	for _, line := range regexp.MustCompile(`(?m)^# harness:(.*)`).FindAllSubmatch(archive.Comment, -1) {
		words = append(words, strings.Fields(string(line[1]))...)
	}
	if o, err = ParseOptions(words); err != nil {
		return o, err
	}
	if condition := silentCondition.Find(archive.Comment); condition != nil {
		return o, fmt.Errorf("%s would leave a line out unnoticed\nhint: use the option needs=, slow or vm", condition)
	}
	o.EtcFiles = map[string]string{}
	for _, file := range archive.Files {
		if strings.HasPrefix(file.Name, "/") {
			o.EtcFiles[file.Name] = string(file.Data)
		}
	}
	return o, nil
}

func (b *Box) runScript(name string, archive *txtar.Archive) {
	for _, file := range archive.Files {
		if !strings.HasPrefix(file.Name, "/") {
			b.Write(os.ExpandEnv(file.Name), string(file.Data))
		}
	}
	dir := current.in("script") + "/"
	must(b.t, writeFile(dir+name, string(archive.Comment)+"\nthe-end\n"))
	finished := false
	s := &script{Box: b, terminals: map[string]*Terminal{}}
	testscript.RunT(inPlace{b.t, dir}, testscript.Params{
		Files:       []string{dir + name},
		WorkdirRoot: dir,
		Setup: func(env *testscript.Env) error {
			env.Cd, env.Vars = b.Work, append(os.Environ(), "$=$")
			return nil
		},
		Condition: func(name string) (bool, error) {
			holds, ok := map[string]bool{"root": b.Root, "ptrace": b.Engine == "ptrace"}[name]
			if !ok {
				return false, fmt.Errorf("unknown condition")
			}
			return holds, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": positive(2, status), "same-as-bash": positive(0, s.sameAsBash), "policy": positive(0, s.policy),
			"waitfile": positive(1, waitFile), "waitgone": positive(1, waitGone), "readenv": positive(2, readEnv),
			"event": s.event, "pty": s.pty,
			"the-end": func(*testscript.TestScript, bool, []string) { finished = true },
		},
	})
	if !finished && !b.t.Failed() {
		b.t.Skip("the script stopped before its end")
	}
}

// A script is the state of the added commands.
type script struct {
	*Box
	terminals map[string]*Terminal
}

// inPlace runs a script in the test itself, and shows its log only if it fails.
type inPlace struct {
	*testing.T
	dir string
}

func (t inPlace) Run(_ string, f func(testscript.T)) { f(t) }
func (inPlace) Parallel()                            {}
func (inPlace) Verbose() bool                        { return false }

func (t inPlace) Log(args ...any) {
	if t.Failed() {
		_, log, _ := strings.Cut(fmt.Sprint(args...), "\n")
		fmt.Print(strings.ReplaceAll(log, t.dir, ""))
	}
}
