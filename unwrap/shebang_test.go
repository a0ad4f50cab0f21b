package unwrap

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"
)

func shebangHeads() []string {
	heads := []string{
		"", "#", "#!", "#!\n", "#! \t\n", "#!\x00", " #!bin/show\n", "#!bin/show", "#!bin/show ", "#!bin/show \n",
		"#! \tbin/show\t a  b \t\nc", "#!bin/show\r\n", "#!bin/show a\r\n", "#!bin/show\x00a\n", "#!bin/show a \x00b\n",
		"#!bin/show \x00\n", "#!bin/show " + strings.Repeat("a", 300), "#!" + strings.Repeat(" ", 300),
	}
	for pad := 240; pad < 256; pad++ {
		for _, tail := range []string{"", "\n", " ", " a", " a b\n", "x"} {
			heads = append(heads, "#!"+strings.Repeat(" ", pad)+"bin/show"+tail)
		}
	}
	return heads
}

func holdAgainstKernel(t interface{ Fatalf(string, ...any) }, head string) {
	script := filepath.Join(scratch, "script")
	if err := os.WriteFile(script, []byte(head), 0o755); err != nil {
		t.Fatalf("%v", err)
	}
	cmd := exec.Command(script)
	cmd.Dir = scratch
	out, err := cmd.Output()
	interpreter, arg, hasArg, ok := Shebang([]byte(head))
	if ok == errors.Is(err, syscall.ENOEXEC) || (interpreter == "bin/show") != (err == nil) {
		t.Fatalf("%q: got %q, %v; the kernel says %v", head, interpreter, ok, err)
	}
	want := []string{scratch, interpreter, script}
	if hasArg {
		want = slices.Insert(want, 2, arg)
	}
	if got := shown(string(out)); err == nil && !slices.Equal(got, want) {
		t.Fatalf("%q: parsed as %q, but the kernel ran %q", head, want, got)
	}
}

func TestShebangAgainstKernel(t *testing.T) {
	for _, head := range shebangHeads() {
		holdAgainstKernel(t, head)
	}
	piece := rapid.SampledFrom([]string{" ", "\t", "\n", "\x00", "\r", "a", strings.Repeat(" ", 120), strings.Repeat("b", 121)})
	rapid.Check(t, func(r *rapid.T) {
		before := rapid.SliceOfN(piece, 0, 2).Draw(r, "before")
		after := rapid.SliceOfN(piece, 0, 8).Draw(r, "after")
		holdAgainstKernel(r, "#!"+strings.Join(before, "")+"bin/show"+strings.Join(after, ""))
	})
}

func FuzzShebang(f *testing.F) {
	for _, head := range shebangHeads()[:20] {
		f.Add([]byte(head))
	}
	f.Fuzz(func(t *testing.T, head []byte) {
		interpreter, arg, hasArg, ok := Shebang(head)
		seen := string(head[:min(len(head), shebangSize)])
		if strings.ContainsAny(interpreter, " \t\n\x00") || strings.ContainsAny(arg, "\n\x00") ||
			!strings.Contains(seen, interpreter) || !strings.Contains(seen, arg) ||
			!hasArg && arg != "" || !ok && (hasArg || interpreter != "") {
			t.Fatalf("%q: %q, %q, %v, %v", head, interpreter, arg, hasArg, ok)
		}
	})
}
