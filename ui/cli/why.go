package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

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
	q.addFlags(flags, "ask about")
	flags.StringVar(&options.Agent, "agent", "", "ask for a command of an agent that was launched with the profile `NAME`")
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
		if f, needs := e.needsTracing(); needs {
			fmt.Print(e.tracingText(f, colourOn(os.Stdout)))
			return exitStatus(1)
		}
		if fmt.Print(e.text(colourOn(os.Stdout))); slices.ContainsFunc(e.findings, sandbox.Finding.Refused) {
			return exitStatus(1)
		}
		return nil
	}
	return cmd
}

func (q *question) addFlags(flags *pflag.FlagSet, verb string) {
	flags.StringVar(&q.read, "read", "", verb+" reading `PATH`")
	flags.StringVar(&q.write, "write", "", verb+" writing or creating `PATH`")
	flags.StringVar(&q.connect, "connect", "", verb+" a `DESTINATION`: HOST:PORT, a URL, a socket's path or @NAME")
	flags.StringVar(&q.env, "env", "", verb+" passing on the variable `NAME`")
	flags.StringVar(&q.address, "address", "", "with --connect: suppose that HOST resolves to this `IP`")
	flags.Uint8Var(&q.depth, "depth", 0, "with a command: suppose `N` programs between it and the session's shell")
}

func (q *question) check() error {
	asked := slices.DeleteFunc([]string{q.read, q.write, q.connect, q.env, strings.Join(q.argv, " ")}, func(s string) bool { return s == "" })
	switch {
	case len(asked) != 1:
		return errors.New("why takes one question\nhint: give one of -- COMMAND..., --read PATH, --write PATH, --connect HOST:PORT and --env NAME")
	case len(q.argv) > 0 && q.argv[0] == "":
		return errors.New("the command's name is empty\nhint: agentsh why -- git status")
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
		e.findings = []sandbox.Finding{x.Variable(e.variable)}
	case q.connect != "":
		return q.answerConnect(e, x)
	case len(q.argv) > 0:
		return q.answerCommand(e, x)
	default:
		name := e.expand(q.read + q.write)
		if e.findings, err = x.Open(name, q.write != ""); err != nil {
			return pathError(q.read+q.write, err)
		}
		if info, err := os.Stat(name); err == nil && info.IsDir() || strings.HasSuffix(name, "/") {
			e.tree = e.findings[len(e.findings)-1].File
		}
	}
	return nil
}

// expand does for --read=~/x what the shell does only for --read ~/x.
func (e *explanation) expand(name string) string {
	if strings.HasPrefix(name, "~/") && e.policy.Home != "" {
		return e.policy.Home + name[1:]
	}
	return name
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
