package cli

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/sandbox"
)

// question is the flags and arguments of why.
type question struct {
	read, write, connect, env, address string
	depth                              uint8
	argv                               []string
}

func whyCommand() *cobra.Command {
	var q question
	cmd := &cobra.Command{
		Use:   "why {-- COMMAND... | --read PATH | --write PATH | --connect HOST:PORT|SOCKET | --env NAME}",
		Short: "Explain the decision for a command, path, address or variable",
		Long: "Print the decision, the rule with its file and line, and the YAML that would change it.\n" +
			"Nothing is run, looked up or connected to. The exit status is 0 if it is allowed, and 1 if not.",
		Example: "  agentsh why -- git push --force\n  agentsh why --write ~/.bashrc\n  agentsh why --connect pypi.org:443",

		DisableFlagsInUseLine: true,
	}
	options, flags := policyFlags(cmd), cmd.Flags()
	flags.SetInterspersed(false)
	flags.StringVar(&q.read, "read", "", "ask about reading `PATH`")
	flags.StringVar(&q.write, "write", "", "ask about writing or creating `PATH`")
	flags.StringVar(&q.connect, "connect", "", "ask about a `DESTINATION`: HOST:PORT, a URL, a socket's path or @NAME")
	flags.StringVar(&q.env, "env", "", "ask whether the variable `NAME` is passed on")
	flags.StringVar(&q.address, "address", "", "with --connect: suppose that HOST resolves to this `IP`")
	flags.StringVar(&options.Agent, "agent", "", "ask for a command of an agent that was launched with the profile `NAME`")
	flags.Uint8Var(&q.depth, "depth", 0, "with a command: suppose `N` programs between it and the session's shell")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		q.argv = args
		if err := q.check(); err != nil {
			return err
		}
		options.Inherit()
		p, err := options.Load()
		if err != nil {
			return err
		}
		e := &explanation{policy: p}
		if err := q.answer(e, sandbox.NewExplainer(p, options.Protected(p))); err != nil {
			return err
		}
		if fmt.Print(e.text(colourOn(os.Stdout))); slices.ContainsFunc(e.findings, sandbox.Finding.Refused) {
			return exitStatus(1)
		}
		return nil
	}
	return cmd
}

func (q *question) check() error {
	asked := slices.DeleteFunc([]string{q.read, q.write, q.connect, q.env, strings.Join(q.argv, " ")}, func(s string) bool { return s == "" })
	switch {
	case len(asked) != 1:
		return errors.New("why takes one question\nhint: give one of -- COMMAND..., --read PATH, --write PATH, --connect HOST:PORT and --env NAME")
	case q.address != "" && q.connect == "":
		return errors.New("--address goes with --connect\nhint: agentsh why --connect example.com:443 --address 192.0.2.1")
	case q.depth != 0 && len(q.argv) == 0:
		return errors.New("--depth goes with a command\nhint: agentsh why --depth 1 -- curl")
	}
	return nil
}

func (q *question) answer(e *explanation, x sandbox.Explainer) (err error) {
	switch {
	case q.env != "":
		e.variable, _, _ = strings.Cut(strings.TrimPrefix(q.env, "$"), "=")
		e.findings = []sandbox.Finding{{Decision: e.policy.JudgeEnv(e.variable, policy.Commands), Mode: e.policy.Settings.Mode}}
	case q.connect != "":
		return q.answerConnect(e, x)
	case len(q.argv) > 0:
		return q.answerCommand(e, x)
	default:
		if e.findings, err = x.Open(q.read+q.write, q.write != ""); err != nil {
			return pathError(q.read+q.write, err)
		}
	}
	return nil
}

func pathError(name string, err error) error {
	return fmt.Errorf("%q: %w\nhint: the path need not exist, but it must be one that could", name, err)
}

func (q *question) answerCommand(e *explanation, x sandbox.Explainer) (err error) {
	var runsScript bool
	if e.findings, runsScript, err = x.Command(q.argv[0], q.argv, int(q.depth)); err != nil {
		return err
	}
	for i, f := range e.findings {
		if f.Command.Path == "" && i == 0 && strings.Contains(q.argv[0], " ") {
			return fmt.Errorf("no program is named %q\nhint: give the command as separate words, without quotes around the whole", q.argv[0])
		} else if f.Command.Path == "" {
			e.notes = append(e.notes, f.Command.Called+" is not a program here, so it was judged by its name alone.")
		}
	}
	if runsScript {
		e.notes = append(e.notes, "Each program in the shell's script is judged when it starts: ask about them one by one.")
	}
	return nil
}

func (q *question) answerConnect(e *explanation, x sandbox.Explainer) error {
	to := q.connect
	if u, err := url.Parse(to); err == nil && u.Host != "" {
		if to = u.Host; u.Port() == "" {
			to += map[string]string{"http": ":80", "https": ":443", "ssh": ":22"}[u.Scheme]
		}
	} else if info, err := os.Stat(to); to[0] == '@' || strings.Contains(to, "/") || err == nil && info.Mode()&os.ModeSocket != 0 {
		found, err := x.Socket(to)
		if e.findings = append(e.findings, found); err != nil {
			return pathError(to, err)
		}
		return nil
	}
	host, digits, _ := net.SplitHostPort(to)
	port, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || host == "" {
		return fmt.Errorf("--connect: %q is no destination\nhint: give example.com:443, [::1]:80, a socket's path with a /, or @NAME", q.connect)
	}
	domain := strings.ToLower(strings.TrimSuffix(host, "."))
	addr, err := netip.ParseAddr(host)
	switch {
	case err == nil:
		domain = ""
	case q.address != "":
		if addr, err = netip.ParseAddr(q.address); err != nil {
			return fmt.Errorf("--address: %q is no IP address\nhint: give one such as 192.0.2.1 or ::1", q.address)
		}
	case domain == "localhost" || strings.HasSuffix(domain, ".localhost"):
		addr = netip.IPv4Unspecified()
	case e.policy.RestrictsNetwork():
		e.notes = append(e.notes, "The name was not looked up. Rules on cidrs apply to its address too; --address IP supplies one.")
	}
	found := x.Connect(domain, addr, uint16(port))
	if e.findings = append(e.findings, found); found.Refused() && found.Network.Addr.IsLoopback() && !found.Fixed {
		e.notes = append(e.notes, "A server that the session itself starts on loopback stays reachable.")
	}
	return nil
}
