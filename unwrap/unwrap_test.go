package unwrap

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

// TestPayloadFields covers what a payload cannot show about itself, and the
// programs that Debian does not have.
func TestPayloadFields(t *testing.T) {
	w := New([]string{"runner", "nice", "both"}, []string{"nohup", "both", "ld.so", "busybox"})
	plain := func(line string) []Payload { return command(words(line)) }
	for _, c := range []struct {
		name, line string
		want       []Payload
	}{
		{"ls", "env x", nil},
		{"env", "other x", plain("x")},
		{"env", "env -i x", []Payload{{Program: "x", Argv: words("x"), SearchPath: new(defaultPath)}}},
		{"env", "env -uPATH x", []Payload{{Program: "x", Argv: words("x"), SearchPath: new(defaultPath)}}},
		{"env", "env - PATH=a PATH= x", []Payload{{Program: "x", Argv: words("x"), SearchPath: new("")}}},
		{"env", "env -a y x", []Payload{{Program: "x", Argv: words("y")}}},
		{"env", "env -S ${PROG}", nil},
		{"xargs", "xargs -0", plain("echo")},
		{"xargs", "xargs -I {} x {}", plain("x {}")},
		{"xargs", "xargs -i x {}", plain("x {}")},
		{"chrt", "chrt -o x", plain("x")},
		{"flock", "flock f -c x", plain("/bin/sh -c x")},
		{"sudo", "sudo -i x", plain("x")},
		{"sudo", "sudo -e x", nil},
		{"strace", "strace -o |y x", append(plain("x"), Payload{Program: "/bin/sh", Argv: words("sh -c y"), Lookup: LookupFile})},
		{"runner", "runner -v A=1 ./a=b -x", plain("./a=b -x")},
		{"runner", "runner -- -x", plain("-x")},
		{"nice", "nice -n 5 x", plain("x")},
		{"nohup", "nohup x", nil},
		{"both", "both x", nil},
		{"ld.so", "ld.so ./x", []Payload{{Program: "./x", Argv: words("./x"), Lookup: LookupFile}}},
		{"ld.so", "ld.so --list --audit a ./x", []Payload{{Program: "./x", Argv: words("./x"), Lookup: LookupFile}}},
		{"ld.so", "ld.so --library-path d x", []Payload{{Program: "x", Argv: words("x"), Lookup: LookupLibrary, SearchPath: new("d")}}},
		{"libc.so", "ld x", []Payload{{Program: "x", Argv: words("x"), Lookup: LookupFile}}},
		{"busybox", "busybox /a/rm x", []Payload{appletPayload("rm", words("/a/rm x"))}},
		{"coreutils", "coreutils rm x", []Payload{appletPayload("rm", words("rm x"))}},
		{"coreutils", "other --coreutils-prog=rm x", []Payload{appletPayload("rm", words("rm x"))}},
		{"coreutils", "coreutils --coreutils-prog-shebang=rm s x", []Payload{appletPayload("rm", words("s x"))}},
		{"coreutils", "xls rm x", []Payload{appletPayload("ls", words("xls rm x")), appletPayload("rm", words("rm x"))}},
		{"systemctl", "systemctl reboot", nil},
	} {
		if got, err := w.Unwrap(c.name, words(c.line)); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s as %s: got %+v, %v; want %+v", c.name, c.line, got, err, c.want)
		}
	}
}

func TestUnknownOptionIsAnErrorWhereNoExecFollows(t *testing.T) {
	for _, line := range []string{
		"ld.so --new ./x", "ld.so --argv0", "ld.so --library-path /$LIB x", "ld.so --glibc-hwcaps-prepend .. x",
		"busybox --new/rm", "toybox -x", "coreutils --new rm",
	} {
		argv := words(line)
		if got, err := New(nil, nil).Unwrap(argv[0], argv); err == nil || !strings.Contains(err.Error(), "\nhint: ") {
			t.Errorf("%s: got %+v, %v", line, got, err)
		}
	}
}

func TestVariableThatSplitsItselfEnds(t *testing.T) {
	w := Wrappers{}.WithEnv(func(string) (string, bool) { return "-S${X}", true })
	if got, err := w.Unwrap("env", words("env -S${X} x")); got != nil || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestApplet(t *testing.T) {
	for _, c := range [][3]string{
		{"busybox", "-/bin/sh", "sh"}, {"busybox.static", "busybox2", "busybox.static"}, {"coreutils", "/bin/rm", "rm"},
		{"coreutils", "other", "coreutils"}, {"systemctl", "my-reboot-now", "reboot"}, {"systemctl", "other", "systemctl"},
		{"kmod", "/sbin/insmod", "insmod"}, {"rustup", "cargo.x", "cargo"}, {"wget", "ls", "wget"},
	} {
		if got := Applet(c[0], words(c[1])); got != c[2] {
			t.Errorf("%s as %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestIsLoader(t *testing.T) {
	for want, names := range map[bool]string{
		true:  "ld.so ld.so.1 ld64.so.2 ld-2.31.so ld-linux.so.2 ld-linux-aarch64.so.1 ld-musl-x86_64.so.1 libc.so libc.musl-x86_64.so.1",
		false: "ld ldd ld.gold ldconfig ld-wrapper libc.so.6",
	} {
		for _, name := range words(names) {
			if IsLoader(name) != want {
				t.Errorf("IsLoader(%s) is not %v", name, want)
			}
		}
	}
}

// FuzzUnwrap checks that no argv is changed, and that taking off layer after
// layer comes to an end.
func FuzzUnwrap(f *testing.F) {
	const others = "ld.so --argv0 x ./y\nbusybox busybox env x\ncoreutils --coreutils-prog=env x\nbash -Oc x y\nzsh -ox -c y\nfish -c x\nrunner x"
	for line := range strings.SplitSeq(runLines+"\n"+rootRunLines+"\n"+others, "\n") {
		name, _, _ := strings.Cut(line, " ")
		f.Add(name, line)
	}
	w := New([]string{"runner"}, nil).WithEnv(testLookup)
	f.Fuzz(func(t *testing.T, name, line string) {
		argv := words(line)
		for layers := 0; layers < len(line)+10; layers++ {
			before := slices.Clone(argv)
			payloads, err := w.Unwrap(name, argv)
			ShellCommand(name, argv)
			if !slices.Equal(argv, before) {
				t.Fatalf("%q became %q", before, argv)
			}
			if err != nil && (payloads != nil || !IsLoader(name) && !IsMultiCall(name)) {
				t.Fatalf("%s %q: %+v, %v", name, argv, payloads, err)
			}
			if len(payloads) == 0 {
				return
			}
			last := payloads[len(payloads)-1]
			if name, argv = baseName(last.Program), last.Argv; len(argv) == 0 {
				t.Fatalf("%q has a payload with no argv", before)
			}
		}
		t.Fatalf("%q unwraps without end", line)
	})
}
