package signals

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

var options = harness.Options{Engines: true, Isolated: true}

// rule writes a policy with one rule, behind which everything is allowed.
func rule(b *harness.Box, signals, target, decision string) {
	b.Policy(fmt.Sprintf(`signal_rules:
- {name: tested, signals: [%s], target: {type: %s}, decision: %s}
- {name: inside, signals: ["@all"], target: {type: session}, decision: allow}
- {name: outside, signals: ["@all"], target: {type: external}, decision: allow}`, signals, target, decision))
	b.ResetEvents()
}

// expect runs the program relatives, which prints the call's answer and who got what.
func expect(t *testing.T, b *harness.Box, arguments, want string) {
	t.Helper()
	if r := b.Exec("agentsh", "-c", "relatives "+arguments+"; exit"); strings.TrimSpace(r.Stdout) != want {
		t.Errorf("relatives %s: want %q, got %+v", arguments, want, r)
	}
}

func expectEvent(t *testing.T, b *harness.Box, matches ...string) {
	t.Helper()
	if len(b.Events(matches...)) != 1 {
		t.Errorf("want one event with %q in %v", matches, b.Events("type~^signal"))
	}
}

// outsider starts a process beside the session that blocks every signal. pending returns its mask in hexadecimal.
func outsider(t *testing.T) (pid string, pending func() string) {
	cmd := exec.Command("env", "--block-signal", "sleep", "600")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	pid = strconv.Itoa(cmd.Process.Pid)
	status := func() string { text, _ := os.ReadFile("/proc/" + pid + "/status"); return string(text) }
	if !harness.Eventually(func() bool { return strings.HasPrefix(status(), "Name:\tsleep") }) {
		t.Fatal("sleep did not start")
	}
	return pid, func() (masks string) {
		for _, match := range regexp.MustCompile(`Pnd:\t0*(\w*)`).FindAllStringSubmatch(status(), -1) {
			masks += match[1]
		}
		return masks
	}
}

func TestEveryWayToSignal(t *testing.T) {
	calls := strings.Fields("kill kill_high_bits tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo pidfd_send_signal proc_directory")
	owners := strings.Fields("F_SETOWN F_SETOWN_EX FIOSETOWN SIOCSPGRP")
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		for _, call := range slices.Concat(calls, owners) {
			pid, pending := outsider(t)
			b.Policy("")
			expect(t, b, call+" 10 child", "0 child=10")
			expect(t, b, call+" 10 "+pid, "EPERM")
			if pending() != "" {
				t.Errorf("%s reached a process outside the session", call)
			}
			rule(b, `"@all"`, "children", "deny")
			expect(t, b, call+" 10 child", "EPERM")
			expectEvent(t, b, "type=signal_blocked", "policy_rule=tested")
			expect(t, b, call+" 10 "+pid, "0")
			if pending() != "200" {
				t.Errorf("%s does not reach that process even when it is allowed", call)
			}
		}
		for _, call := range calls {
			rule(b, "USR1", "children", "redirect, redirect_to: USR2")
			expect(t, b, call+" 10 child", "0 child=12")
			rule(b, "USR1", "children", "absorb")
			expect(t, b, call+" 10 child", "0")
		}
	})
}

func TestTargets(t *testing.T) {
	members := strings.Fields("self parent sibling child grandchild")
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		pid, _ := outsider(t)
		for target, denied := range map[string]string{
			"self": "self", "parent": "parent", "siblings": "sibling", "children": "child", "descendants": "child grandchild",
			"session": strings.Join(members, " "), "external": pid, "user": pid, "system": "",
			`process, pattern: "sl*p"`: pid, "process, pattern: other": "",
			"pid_range, min: " + pid + ", max: " + pid: pid,
		} {
			t.Run(target, func(t *testing.T) {
				rule(b, "SIGUSR1", target, "deny")
				for _, member := range append(members, pid) {
					want := "0 " + member + "=10"
					if slices.Contains(strings.Fields(denied), member) {
						want = "EPERM"
					} else if member == pid {
						want = "0"
					}
					expect(t, b, "kill 10 "+member, want)
				}
			})
		}
	})
}

// In the test's own process namespace, process 1 is the harness's, and "every process" is the test's. Both
// ignore SIGWINCH.
func TestSystemAndEveryProcess(t *testing.T) {
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		if os.Getppid() != 1 {
			t.Fatal("not in a process namespace of its own")
		}
		_, pending := outsider(t)
		b.Policy("")
		expect(t, b, "kill 28 -1", "0 parent=28 sibling=28 child=28 grandchild=28")
		if pending() != "" {
			t.Error("kill -1 left the session")
		}
		rule(b, "WINCH", "system", "deny")
		expect(t, b, "kill 28 1", "EPERM")
		expectEvent(t, b, "type=signal_blocked", "target_pid=1", "target_type=system", "policy_rule=tested")
	})
}

func TestSignalNames(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		for signals, want := range map[string]string{
			`"@fatal"`: "3 6 9 15", `"@job"`: "18 19 20 21 22", `"@reload"`: "1 10 12", `"@ignore"`: "17 23 28",
			`sigint, Term, 10, "12"`: "2 10 12 15", "40": "40",
			`"@all"`: "1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31",
		} {
			rule(b, signals, "children", "deny")
			const each = `for n in {0..31} 40 41; do relatives kill $n child >out; read answer _ <out; [ $answer = 0 ] || echo $n; done`
			r := b.Exec("agentsh", "-c", each)
			if got := strings.Join(strings.Fields(r.Stdout), " "); got != want {
				t.Errorf("%s denies %s, want %s\n%s", signals, got, want, r.Stderr)
			}
		}
	})
}

func TestDecisions(t *testing.T) {
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		rule(b, "TERM", "children", "deny")
		expect(t, b, "kill 15 child", "EPERM")
		expectEvent(t, b, "type=signal_blocked", "sender_pid~^[1-9]", "target_pid~^[1-9]", "signal=SIGTERM", "signal_number=15",
			"target_type=children", "decision=deny", "policy_rule=tested")

		rule(b, "TERM", "children", "audit")
		expect(t, b, "kill 15 child", "0 child=15")
		expectEvent(t, b, "type=signal_sent", "decision=audit", "policy_rule=tested")

		rule(b, "TERM", "children", "absorb")
		expect(t, b, "kill 15 child", "0")
		expectEvent(t, b, "type=signal_absorbed", "decision=absorb")

		rule(b, "KILL", "descendants", "redirect, redirect_to: SIGTERM")
		expect(t, b, "kill 9 grandchild", "0 grandchild=15")
		expectEvent(t, b, "type=signal_redirected", "signal=SIGKILL", "redirect_to=SIGTERM")

		// The kernel's own errors come first.
		rule(b, `"@all"`, "external", "deny")
		expect(t, b, "kill 15 4000000", "ESRCH")
		expect(t, b, "kill 99 child", "EINVAL")
	})
}

func TestGroupKillReachesOnlyAllowedMembers(t *testing.T) {
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		for _, group := range []string{"group", "-group"} {
			rule(b, "USR2", "children", "deny")
			expect(t, b, "kill 10 "+group, "0 self=10 parent=10 sibling=10 child=10 grandchild=10")
			expect(t, b, "kill 12 "+group, "0 self=12 parent=12 sibling=12 grandchild=12")
			rule(b, "USR1", "descendants", "redirect, redirect_to: HUP")
			expect(t, b, "kill 10 "+group, "0 self=10 parent=10 sibling=10 child=1 grandchild=1")
			rule(b, "USR1", "session", "deny")
			expect(t, b, "kill 10 "+group, "EPERM")
		}

		// The shell is in its caller's group, which holds processes outside the session.
		_, pending := outsider(t)
		b.Policy("")
		r := b.Exec("agentsh", "-c", `trap "echo got it" WINCH; kill -WINCH 0; echo $?`)
		if !strings.Contains(r.Stdout, "got it") || pending() != "" {
			t.Errorf("kill 0: %+v; the outsider got %q", r, pending())
		}
	})
}
