package main

import (
	"os"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const sample = `package sample

import ("os"; "testing")

func TestPasses(t *testing.T) { t.Log("unseen"); t.Run("a", func(*testing.T) {}); t.Run("b", func(*testing.T) {}) }
func TestFails(t *testing.T)  { t.Error("the cause") }
func TestSkips(t *testing.T)  { t.Log("first"); t.Skip("needs root") }
func TestNeeds(t *testing.T)  { t.Skip("left out: needs ssh, rsync") }
func TestSlow(t *testing.T)   { t.Run("a", func(t *testing.T) { t.Skip("left out: slow") }) }
func TestDies(t *testing.T)   { t.Log("last words"); os.Exit(3) }
`

func TestReportOfARealRun(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"go.mod": "module sample\n", "a_test.go": sample} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	r := newReport(&out, false)
	if goTest(r, harness.Quick, []string{"-vet=off"}) == nil {
		t.Error("a failed run is no error")
	}
	r.summarise(harness.Quick)
	for _, want := range []string{
		"the cause", "--- SKIP: TestSkips: needs root\n", "last words", "FAIL\tsample",
		"2 passed, 2 failed, 1 skipped", "1: more programs (rsync ssh)", "1: slow",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
	if strings.Contains(out.String(), "unseen") || strings.Count(out.String(), "--- SKIP") != 1 {
		t.Errorf("too much in\n%s", &out)
	}
	if (extras{{testID: testID{"sample", "TestSlow"}}}).allRan(r) != nil || (extras{{testID: testID{"sample", "TestGone"}}}).allRan(r) == nil {
		t.Error("allRan cannot tell a test that ran from one that is gone")
	}
}
