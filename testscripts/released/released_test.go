// Package released holds today's agentsh to what each release wrote and loaded. The script record made the data.
package released

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// A release is a copy of one's data, with its state directory as the account's.
type release struct {
	*harness.Box
	t   *testing.T
	dir string
}

func eachRelease(t *testing.T, test func(*release)) {
	dirs, _ := filepath.Glob("testdata/*")
	if len(dirs) == 0 {
		t.Fatal("no test data")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
				r := &release{b, t, b.Outside + "/release"}
				r.must(os.CopyFS(r.dir, os.DirFS(filepath.Join(b.Repo, "testscripts/released", dir))))
				r.must(os.CopyFS(b.State, os.DirFS(r.dir+"/state")))
				// The head of an --events file is kept under the hash of its path, which is another one here.
				r.must(os.Rename(r.headOf("/home/dev/events.jsonl"), r.headOf(r.dir+"/events.jsonl")))
				test(r)
			})
		})
	}
}

func (r *release) headOf(log string) string {
	sum := sha256.Sum256([]byte(log))
	return filepath.Join(r.State, "files", hex.EncodeToString(sum[:12]))
}

func (r *release) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *release) read(file string) string {
	r.t.Helper()
	text, err := os.ReadFile(file)
	r.must(err)
	return string(text)
}

// agentsh returns the output of a command that has nothing to complain of.
func (r *release) agentsh(args ...string) string {
	r.t.Helper()
	result := r.Exec("agentsh", args...)
	if result.Status != "0" || result.Stderr != "" {
		r.t.Fatalf("agentsh %q: status %s\n%s%.2000s", args, result.Status, result.Stderr, result.Stdout)
	}
	return result.Stdout
}

func (r *release) contains(what, text string, parts ...string) {
	r.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.t.Errorf("%s lacks %q:\n%.3000s", what, part, text)
		}
	}
}

func TestPoliciesDecideAsTheyDid(t *testing.T) {
	eachRelease(t, func(r *release) {
		result := r.Exec("bash", r.dir+"/ask")
		r.Write("answers", result.Stdout)
		if diff := r.Exec("diff", "-U0", "-F^==", r.dir+"/answers", "answers"); diff.Status != "0" {
			r.t.Errorf("%s%s", diff.Stdout, result.Stderr)
		}
	})
}
