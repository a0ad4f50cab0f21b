package harness

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/sys/unix"
)

func (s *script) pty(ts *testscript.TestScript, negated bool, args []string) {
	name := option(&args, "name")
	if len(args) == 0 || negated && args[0] != "restored" {
		ts.Fatalf("usage: pty [-name=N] VERB ARG...")
	}
	verb, text, t := args[0], strings.Join(args[1:], " "), s.terminals[name]
	if t == nil && verb != "start" {
		ts.Fatalf("no terminal has been started")
	}
	var err error
	switch verb {
	case "start":
		s.terminals[name], err = StartTerminal(scriptCommand(ts, args[1:]))
	case "send":
		text, err = strconv.Unquote(`"` + strings.ReplaceAll(text, `"`, `\"`) + `"`)
		ts.Check(err)
		err = t.Send(text)
	case "line":
		err = t.Send(text + "\r")
	case "expect":
		text, err = t.Expect(text)
		fmt.Fprint(ts.Stdout(), text)
	case "resize":
		var rows, columns int
		_, err = fmt.Sscan(text, &rows, &columns)
		ts.Check(err)
		err = t.Resize(rows, columns)
	case "kill":
		if unix.SignalNum(text) == 0 {
			ts.Fatalf("%q is no signal such as SIGTERM", text)
		}
		err = t.cmd.Process.Signal(unix.SignalNum(text))
	case "hangup":
		err = t.Hangup()
	case "output":
		fmt.Fprint(ts.Stdout(), t.Output())
	case "wait":
		got := t.Wait()
		fmt.Fprint(ts.Stdout(), t.Output())
		if got != text {
			ts.Fatalf("status %s, want %s", got, text)
		}
	case "restored":
		if !Eventually(func() bool { restored, err := t.Restored(); return err == nil && restored != negated }) {
			ts.Fatalf("the terminal's modes are not as expected")
		}
	default:
		ts.Fatalf("unknown verb %q", verb)
	}
	ts.Check(err)
}
