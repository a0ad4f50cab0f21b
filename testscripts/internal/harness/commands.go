package harness

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// positive makes a command that cannot be negated and has some arguments at least.
func positive(least int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < least {
			ts.Fatalf("this command takes no ! and at least %d arguments", least)
		}
		run(ts, args)
	}
}

func status(ts *testscript.TestScript, args []string) {
	if got := Status(ts.Exec(args[1], args[2:]...)); got != args[0] {
		ts.Fatalf("status %s, want %s", got, args[0])
	}
}

// option takes a leading -name=value from args.
func option(args *[]string, name string) string {
	if len(*args) > 0 {
		if value, ok := strings.CutPrefix((*args)[0], "-"+name+"="); ok {
			*args = (*args)[1:]
			return value
		}
	}
	return ""
}

// scriptCommand is a command with the script's directory and variables, which testscript has no call to list.
func scriptCommand(ts *testscript.TestScript, argv []string) *exec.Cmd {
	ts.Check(os.Setenv("PATH", ts.Getenv("PATH")))
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = ts.MkAbs(".")
	for _, variable := range reflect.ValueOf(ts).Elem().FieldByName("env").Seq2() {
		cmd.Env = append(cmd.Env, variable.String())
	}
	cmd.Env = append(cmd.Env, "PWD="+cmd.Dir)
	return cmd
}

func (s *script) sameAsBash(ts *testscript.TestScript, args []string) {
	input, via := option(&args, "stdin"), strings.Fields(option(&args, "via"))
	under := func(shell string) Result {
		cmd := scriptCommand(ts, append(append(via, shell), args...))
		if input != "" {
			cmd.Stdin = strings.NewReader(ts.ReadFile(input))
		}
		return s.Finish(cmd)
	}
	want, got := under("bash"), under("agentsh")
	fmt.Fprint(ts.Stdout(), got.Stdout)
	fmt.Fprint(ts.Stderr(), got.Stderr)
	if got != want {
		ts.Fatalf("they differ\nbash:    %.2000q\nagentsh: %.2000q", want, got)
	}
}

func (s *script) policy(_ *testscript.TestScript, lines []string) {
	s.Policy(strings.ReplaceAll(strings.Join(lines, "\n"), `\n`, "\n"))
}

func waitFile(ts *testscript.TestScript, args []string) {
	pattern, err := regexp.Compile("(?m)" + strings.Join(args[1:], " "))
	ts.Check(err)
	var text []byte
	if !Eventually(func() bool {
		if _, err = os.Lstat(ts.MkAbs(args[0])); err == nil && len(args) > 1 {
			text, err = os.ReadFile(ts.MkAbs(args[0]))
		}
		return err == nil && pattern.Match(text)
	}) {
		ts.Fatalf("gave up waiting: error %v, text %q", err, text)
	}
}

func waitGone(ts *testscript.TestScript, args []string) {
	pid, err := strconv.Atoi(strings.TrimSpace(ts.ReadFile(args[0])))
	ts.Check(err)
	if !Eventually(func() bool { state, _ := processState(pid); return state == "" || state == "Z" }) {
		ts.Fatalf("process %d is still there", pid)
	}
}

func readEnv(ts *testscript.TestScript, args []string) {
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile(args[1])))
}

func (s *script) event(ts *testscript.TestScript, negated bool, args []string) {
	flags := flag.NewFlagSet("event", flag.ContinueOnError)
	count, wait, reset := flags.Int("count", -1, ""), flags.Bool("wait", false, ""), flags.Bool("reset", false, "")
	file, set := flags.String("file", "", ""), flags.String("set", "", "")
	ts.Check(flags.Parse(args))
	if *reset {
		s.ResetEvents()
		return
	}
	if negated {
		*count = 0
	}
	var logs []string
	var found []Event
	holds := func() bool {
		if logs = sessionLogs(cmp.Or(ts.Getenv("AGENTSH_STATE_DIR"), s.State)); *file != "" {
			logs = []string{ts.MkAbs(*file)}
		}
		found = s.find(logs, flags.Args())
		return len(found) == *count || *count < 0 && len(found) > 0
	}
	if !holds() && (!*wait || !Eventually(holds)) {
		shown := found
		if len(found) == 0 {
			shown = s.find(logs, nil)
		}
		for _, e := range shown[max(0, len(shown)-25):] {
			ts.Logf("%.900s", e.Line)
		}
		ts.Fatalf("%d events match", len(found))
	}
	if variable, key, ok := strings.Cut(*set, ":"); ok {
		value, _ := found[len(found)-1].Get(key)
		ts.Setenv(variable, value)
	}
}
