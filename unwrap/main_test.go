package unwrap

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// scratch holds bin/show, which is on the PATH of the programs under test, and
// other/hidden, the same program, which is not.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "unwrap"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	const build = `mkdir "$1/bin" "$1/other" && cc -o "$1/bin/show" testdata/show.c && cp "$1/bin/show" "$1/other/hidden"`
	if out, err := exec.Command("sh", "-c", build, "sh", scratch).CombinedOutput(); err != nil {
		panic(fmt.Sprintf("build show: %v\n%s", err, out))
	}
	m.Run()
}

func testEnviron() []string {
	return []string{
		"PATH=" + scratch + "/bin:/usr/bin:/bin:/usr/sbin:/sbin", "HOME=" + scratch, "SHELL=" + scratch + "/bin/show",
		"PROG=show", "SPACED=a b", "EMPTY=",
	}
}

func testLookup(name string) (string, bool) {
	for _, entry := range testEnviron() {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value, true
		}
	}
	return "", false
}

// output runs a real program in scratch. How it exits is of no interest.
func output(t testing.TB, program string, argv []string) (stdout, stderr string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	var out, errs strings.Builder
	cmd := exec.CommandContext(ctx, program)
	cmd.Args, cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = argv, scratch, testEnviron(), &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%q: %v\nhint: make test installs the programs under test", argv, err)
	}
	return out.String(), errs.String()
}

// shown returns the directory and argv that show printed, or nil if it did not run.
func shown(stdout string) []string {
	_, rest, ran := strings.Cut(stdout, "<ran>")
	if !ran {
		return nil
	}
	report, _, _ := strings.Cut(rest, "</ran>")
	return strings.Split(report, "\x00")
}

// expected is what show prints if the first payload is right.
func expected(payloads []Payload) []string {
	if len(payloads) == 0 {
		return nil
	}
	dir := payloads[0].Dir
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(scratch, dir)
	}
	return append([]string{dir}, payloads[0].Argv...)
}

// words splits at spaces; "~" stands for a space inside a word.
func words(line string) []string {
	argv := strings.Split(line, " ")
	for i := range argv {
		argv[i] = strings.ReplaceAll(argv[i], "~", " ")
	}
	return argv
}
