package gitrepo

import (
	"os/exec"
	"strings"
	"testing"
)

// What we accept, git reads as the same keys and values.
func FuzzSettingsAgreeWithGit(f *testing.F) {
	if _, err := exec.LookPath("git"); err != nil {
		f.Skip("git is not installed")
	}
	for _, text := range []string{
		"[core]\n\tfsmonitor = x\n", "[CORE] FsMonitor=x", "\ufeff[a.B]c\r\n", "[a \"B\\\"\\x\"]c = \" d \" e # f\n", "[a.b \"c\"]d=e\\\n f\\t\\n",
		"[a]b=c\\\\\n[core]pager=x", "[a]b=\"c;\"d;e\\\n[core]pager", "# [a]\\\n[b][c]d", "[a]b=c\r[core]d", "[a]\rb=c", "[a]b =\n", "[a \"\"]b", "a=b",
		"[a]b=\"", "[a]b=\\x", "[a]1=b", "[]", "[a ]", "[a]b c", "[a]b=c\x00", "[a]b=c\\",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		list, err := ParseSettings(text)
		git := exec.Command("git", "config", "--file=-", "--list", "--null")
		git.Stdin = strings.NewReader(text)
		out, gitErr := git.Output()
		if (err == nil) != (gitErr == nil) && !strings.Contains(text, "\x00") {
			t.Fatalf("%q: we say %v, and git %v", text, err, gitErr)
		}
		theirs := strings.Split(string(out), "\x00")
		if err != nil {
			return
		} else if len(theirs)-1 != len(list) {
			t.Fatalf("%q: we read %q, and git %q", text, list, theirs)
		}
		for i, s := range list {
			key, value, hasValue := strings.Cut(theirs[i], "\n")
			if !hasValue {
				value = "true"
			}
			// Newer versions keep the kind of space within a value. An empty section or subsection is no key of git's.
			plain := strings.NewReplacer("\t", " ", "\r", " ")
			if plain.Replace(value) != plain.Replace(s.Value) || key != s.Key() && s.Section != "" && !strings.Contains(key, "..") {
				t.Fatalf("%q: we read %q, and git %q", text, s, theirs[i])
			}
		}
	})
}
