package detect

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

type mechanism struct {
	Name, Detail, Guarantee, Remedy string
	Works                           bool
}

func detect(t *testing.T, b *harness.Box, prefix ...string) map[string]mechanism {
	t.Helper()
	argv := append(prefix, "agentsh", "detect", "--json")
	r := b.Exec(argv[0], argv[1:]...)
	var report struct{ Mechanisms []mechanism }
	if err := json.Unmarshal([]byte(r.Stdout), &report); err != nil {
		t.Fatalf("%q: %v: %+v", argv, err, r)
	}
	byName := map[string]mechanism{}
	for _, m := range report.Mechanisms {
		byName[m.Name] = m
	}
	return byName
}

func TestReport(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		found, table := detect(t, b), b.Exec("agentsh", "detect")
		everywhere := strings.Fields("seccomp_filter user_notify continue addfd addfd_send wait_killable pidfd_getfd ptrace process_vm_readv openat2")
		for _, name := range append(everywhere, "sync_wake_up", "landlock") {
			m := found[name]
			if m.Guarantee == "" || !m.Works && slices.Contains(everywhere, name) || !strings.Contains(table.Stdout, name) {
				t.Errorf("%s: %+v", name, m)
			}
		}
		if table.Status != "0" || !strings.Contains(table.Stdout, "race") {
			t.Errorf("the table must say that the ptrace engine is not race-free: %+v", table)
		}
	})
}

// The kernel's version stays the same throughout, so only a real attempt can notice.
func TestRefusedMechanisms(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		for refused, name := range map[string]string{
			"seccomp prctl/22": "seccomp_filter", "-listener": "user_notify", "pidfd_getfd": "pidfd_getfd", "ptrace": "ptrace",
			"process_vm_readv": "process_vm_readv", "openat2=ENOSYS": "openat2", "landlock_create_ruleset=ENOSYS": "landlock",
			"landlock_restrict_self": "landlock",
		} {
			found := detect(t, b, strings.Fields("refuse "+refused+" --")...)
			if m := found[name]; m.Works || m.Detail == "" || m.Remedy == "" {
				t.Errorf("with %s refused: %+v", refused, m)
			}
			if name != "seccomp_filter" && !found["seccomp_filter"].Works {
				t.Errorf("with %s refused: %+v", refused, found["seccomp_filter"])
			}
		}
		if old := detect(t, b, "setarch", "--uname-2.6"); !old["user_notify"].Works {
			t.Errorf("a version number decided: %+v", old["user_notify"])
		}
	})
}
