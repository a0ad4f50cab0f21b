//go:build vm

package kernels

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// setScope changes a setting of the whole machine, so it does nothing outside the guest of make test-vm.
func setScope(t *testing.T, scope string) {
	const file = "/proc/sys/kernel/yama/ptrace_scope"
	if os.Getenv("AGENTSH_TEST_VM") == "" {
		t.Skip("runs under make test-vm")
	}
	if now, _ := os.ReadFile(file); strings.TrimSpace(string(now)) == scope {
		return
	}
	if err := os.WriteFile(file, []byte(scope), 0); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.WriteFile(file, []byte("1"), 0) })
}

func TestDetectOnDebiansKernel(t *testing.T) {
	setScope(t, "1")
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		r := b.Exec("agentsh", "detect")
		missing := strings.Join(regexp.MustCompile(`(?m)^\w+ +no `).FindAllString(r.Stdout, -1), "")
		want := `^$`
		if strings.HasPrefix(b.Exec("uname", "-r").Stdout, "6.1.") {
			want = `^sync_wake_up +no $`
		}
		if !regexp.MustCompile(want).MatchString(missing) || !strings.Contains(r.Stdout, "nothing can be swapped") {
			t.Errorf("%+v", r)
		}
	})
}

// Under this scope an ordinary user can read no other process, so no call could be judged.
func TestYamaForAdministratorsOnly(t *testing.T) {
	setScope(t, "2")
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		if r := b.Exec("agentsh", "-c", "echo ran"); r.Status != "125" || r.Stdout != "" || !strings.Contains(r.Stderr, "ptrace_scope") {
			t.Errorf("%+v", r)
		}
		if r := b.Exec("agentsh", "detect"); r.Status != "1" || !strings.Contains(r.Stdout, "ptrace_scope") {
			t.Errorf("%+v", r)
		}
	})
}

// A debugger may attach to what it started, and is told why not to a sibling.
func TestYamaRefusesAnAttach(t *testing.T) {
	setScope(t, "1")
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		r := b.Exec("agentsh", "--with", "debug", "-c", "sleep 600 & rawcall ptrace 0x4206 $! 0 0; kill $!")
		if r.Stdout != "ptrace: EPERM\n" || !strings.Contains(r.Stderr, "ptrace_scope is 1") {
			t.Errorf("%+v", r)
		}
		r = b.Exec("agentsh", "--with", "debug", "-c", "sleep 600 >/dev/null 2>&1 & exec rawcall ptrace 0x4206 $! 0 0 , kill $! 9")
		if r.Stdout != "ptrace: 0\nkill: 0\n" || r.Stderr != "" {
			t.Errorf("%+v", r)
		}
	})
}
