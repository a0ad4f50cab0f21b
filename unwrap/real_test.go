package unwrap

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func unwrapped(t interface{ Fatalf(string, ...any) }, name string, argv []string) []Payload {
	payloads, err := Wrappers{}.WithEnv(testLookup).Unwrap(name, argv)
	if err != nil {
		t.Fatalf("%q: %v", argv, err)
	}
	return payloads
}

// holdAgainstReal runs each line behind the prefix.
func holdAgainstReal(t *testing.T, lines string, runs bool, prefix ...string) {
	for line := range strings.SplitSeq(lines, "\n") {
		argv := words(line)
		full := slices.Concat(prefix, argv)
		stdout, stderr := output(t, full[0], full)
		got, want := expected(unwrapped(t, argv[0], argv)), shown(stdout)
		if !slices.Equal(got, want) || runs != (want != nil) {
			t.Errorf("%s\nunwrapped to %q\nreally ran   %q\n%s", line, got, want, stderr)
		}
	}
}

func TestWrappersAgainstRealPrograms(t *testing.T) {
	holdAgainstReal(t, runLines, true)
	holdAgainstReal(t, inertLines, false)
}

func TestSudoAndDoasAgainstRealPrograms(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give sudo and doas a configuration of their own")
	}
	const private = `set -e
		mkdir -p etc
		printf 'Defaults !fqdn,!syslog,!use_pty,!pam_session,runcwd=*,user_command_timeouts\nroot ALL=(ALL:ALL) ALL\n' >etc/sudoers
		echo "permit nopass nolog keepenv setenv { PATH } root" >etc/doas.conf
		mount -t overlay -o "lowerdir=$PWD/etc:/etc" overlay /etc
		mount -t tmpfs tmpfs /run
		exec "$@"`
	prefix := []string{"unshare", "--mount", "--net", "sh", "-c", private, "sh"}
	holdAgainstReal(t, rootRunLines, true, prefix...)
	holdAgainstReal(t, rootInertLines, false, prefix...)
	holdAgainstReal(t, "sudo -s show a~b ;", true, append(prefix, "env", "SHELL=/bin/sh")...)
}

func TestLoadersAgainstRealPrograms(t *testing.T) {
	for pattern, lines := range map[string]string{"/lib*/ld-linux-*64.so.*": glibcLines, "/lib/ld-musl-*": muslLines} {
		found, _ := filepath.Glob(pattern)
		if found == nil {
			t.Fatalf("no loader at %s", pattern)
		}
		for line := range strings.SplitSeq(lines, "\n") {
			argv := words("anything " + line)
			stdout, stderr := output(t, found[0], argv)
			if got, want := expected(unwrapped(t, filepath.Base(found[0]), argv)), shown(stdout); !slices.Equal(got, want) {
				t.Errorf("%s %s\nunwrapped to %q\nreally ran   %q\n%s", found[0], line, got, want, stderr)
			}
		}
	}
}

func TestAppletsAgainstRealPrograms(t *testing.T) {
	for name, lines := range map[string][]string{
		"busybox": {"busybox env show a", "busybox-x busybox /no/env show", "/no/env show a", "-env show", "-busybox env show",
			"busybox --help env show", "busybox --list env show", "busybox"},
		"toybox": {"toybox env show a", "toybox-x env show", "/no/env show a", "toybox --long"},
	} {
		for _, line := range lines {
			stdout, stderr := output(t, name, words(line))
			payloads := unwrapped(t, name, words(line))
			for len(payloads) > 0 && payloads[0].Lookup == LookupApplet {
				payloads = unwrapped(t, payloads[0].Program, payloads[0].Argv)
			}
			if got, want := expected(payloads), shown(stdout); !slices.Equal(got, want) {
				t.Errorf("%s as %s\nunwrapped to %q\nreally ran   %q\n%s", name, line, got, want, stderr)
			}
		}
	}
}

func TestSplitStringAgainstRealEnv(t *testing.T) {
	pieces := []string{" ", "\t", "\n", "'", `"`, `\`, "#", "$", "{", "}", "_", "c", "n", "a", "é", "${SPACED}", "${EMPTY}", "${UNSET}"}
	rapid.Check(t, func(r *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 10).Draw(r, "pieces"), "")
		argv := []string{"env", "-S", "show " + text, "last"}
		stdout, _ := output(t, "env", argv)
		if got, want := expected(unwrapped(r, "env", argv)), shown(stdout); !slices.Equal(got, want) {
			r.Fatalf("%q\nunwrapped to %q\nreally ran   %q", text, got, want)
		}
	})
}

func TestShellCommandAgainstRealShells(t *testing.T) {
	const script = "show~script"
	common := []string{"-c S", "-c S show~other", "-ec S", "-c -e S", "-c -- S", "-c - S", "-o errexit -c S", "-c +o errexit S",
		"-co errexit S", "-c", "-- -c S", "/dev/null -c S", "-e"}
	for name, lines := range map[string][]string{
		"bash": append(common, "-O extglob -c S", "-Ooc extglob errexit S", "--init-file show~other -c S", "-rcfile show~other -c S",
			"--noprofile -lc S", "-noprofile -c -l S", "-norc S", "+c S", "--version -c S"),
		"dash": append(common, "-oc errexit S", "+c S"),
		"zsh":  append(common, "-oerrexit -c S", "-onoclobber S", "--emulate sh -c S", "--no-rcs -c S", "-cb S", "-b -c S", "-O -c S"),
		"mksh": {"-c S", "-ec S", "-c -e S", "-c -- S", "-o errexit -c S", "-oerrexit -c S", "-c", "/dev/null -c S"},
		"fish": {"-Nc S", "-N --command S", "-N --comm=S", "-N -d x -c S a", "-N /dev/null -c S", "-v -c S"},
	} {
		if _, err := exec.LookPath(name); err != nil || !IsShell(name) {
			t.Fatalf("%s is not installed or not a shell: %v", name, err)
		}
		for _, line := range lines {
			argv := words(name + " " + strings.Replace(line, "S", script, 1))
			stdout, stderr := output(t, name, argv)
			var want string
			if ran := shown(stdout); ran != nil {
				want = strings.Join(ran[1:], " ")
			}
			if got, ok := ShellCommand(name, argv); got != want || ok != (want != "") {
				t.Errorf("%q: got %q, %v; really ran %q\n%s", argv, got, ok, want, stderr)
			}
		}
	}
}
