package review

import (
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/sample"
)

const million = 1_000_000

func logAll(t testing.TB, s audit.Session) {
	if damaged, err := Log(context.Background(), io.Discard, s.Events, LogOptions{Colour: true}); err != nil || damaged > 0 {
		t.Fatal(damaged, err)
	}
}

func verifyAll(t testing.TB, s audit.Session) {
	if v, err := audit.Verify(s, ""); err != nil || v.Events != million || len(v.Faults) > 0 {
		t.Fatal(v, err)
	}
}

func gatherAll(t testing.TB, source audit.Session) {
	s, err := gather.Read(source, gather.Options{})
	if err != nil || s.Events != million || len(s.Rules) != 2 || len(s.Files.Folds) != 1 {
		t.Fatal(s, err)
	}
}

func TestAMillionEventsFitIn100MB(t *testing.T) {
	if path := os.Getenv("REVIEW_TEST_LOG"); path != "" {
		s, _ := audit.Find("", path)
		logAll(t, s)
		verifyAll(t, s)
		gatherAll(t, s)
		// The peak in a child's rusage starts from its parent's.
		status, _ := os.ReadFile("/proc/self/status")
		peak, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		if t.Logf("peak %d kB", peak); peak > 100_000 {
			t.Fail()
		}
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
	cmd.Env = append(os.Environ(), "REVIEW_TEST_LOG="+sample.Large(t, million).Events)
	out, err := cmd.CombinedOutput()
	if t.Logf("%s", out); err != nil {
		t.Error(err)
	}
}

func BenchmarkAMillionEvents(b *testing.B) {
	s := sample.Large(b, million)
	for name, read := range map[string]func(testing.TB, audit.Session){"log": logAll, "verify": verifyAll, "show": gatherAll} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				read(b, s)
			}
		})
	}
}
