package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// eachPage calls f with the text of the README and of each page of the manual.
func eachPage(t *testing.T, repo string, f func(page, text string)) {
	t.Helper()
	pages, _ := filepath.Glob(repo + "/docs/*.md")
	for _, page := range append(pages, repo+"/README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		f(page, string(text))
	}
}

func TestConsoleBlocksShowRealOutput(t *testing.T) {
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		commands := 0
		eachPage(t, b.Repo, func(page, text string) {
			for _, block := range regexp.MustCompile("(?ms)^```console(\n.*?)\n```$").FindAllStringSubmatch(text, -1) {
				for _, example := range strings.Split(block[1], "\n$ ")[1:] {
					command, want, _ := strings.Cut(example, "\n")
					got := strings.ReplaceAll(b.Exec("bash", "-c", "exec 2>&1; "+command).Stdout, os.Getenv("HOME"), "/home/dev")
					if commands++; strings.TrimSuffix(got, "\n") != want {
						t.Errorf("%s: %s prints\n%s", filepath.Base(page), command, got)
					}
				}
			}
		})
		if commands < 4 {
			t.Errorf("found only %d commands", commands)
		}
	})
}

func TestTheTestsThatAreNamedExist(t *testing.T) {
	harness.Admit(t, harness.Options{})
	text, _ := os.ReadFile("../../docs/security.md")
	named := regexp.MustCompile(`\w+/\w+(\.txtar|_test\.go)`).FindAllString(string(text), -1)
	if len(named) < 10 {
		t.Errorf("security.md names only %q", named)
	}
	for _, name := range named {
		if _, err := os.Stat("../" + name); err != nil {
			t.Error(err)
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	harness.Admit(t, harness.Options{})
	link, punctuation := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`[^\w\n #-]`)
	eachPage(t, "../..", func(page, text string) {
		for _, m := range link.FindAllStringSubmatch(text, -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			contents, _ := os.ReadFile(target)
			headings := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(contents)), ""), " ", "-")
			if _, err := os.Stat(target); err != nil || m[2] != "" && !strings.Contains(headings, "#-"+m[2]+"\n") {
				t.Errorf("%s: %s leads nowhere", page, m[0])
			}
		}
	})
}
