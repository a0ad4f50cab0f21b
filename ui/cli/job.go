package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/sandbox/audit"
	"agentsh/shell"
)

var jobKinds = [...]audit.Kind{audit.KindRun, audit.KindLaunch, audit.KindSSH}

// runJob is agentsh as a shell, and run, launch and ssh.
func runJob(argv []string) (err error) {
	r := request{job: shell.Job{Kind: audit.KindShell, Argv: argv}}
	switch {
	case !hasOwnName(argv[0]):
	case len(argv) > 1 && slices.Contains(jobKinds[:], audit.Kind(argv[1])):
		err = r.parseJob(argv)
	default:
		err = r.parseShell(argv)
	}
	if err != nil {
		return err
	}
	return shell.Run(r.options, r.job, shell.Host{Version: version, Display: newDisplay, Farewell: farewell})
}

func (r *request) parseShell(argv []string) error {
	args, err := r.parseFlags(shellFlags, argv[1:])
	r.job.Argv = append([]string{argv[0]}, args...)
	if len(args) > 0 && args[0][:min(1, len(args[0]))] != "-" && (slices.Contains(tools[:], args[0]) || slices.Contains(jobKinds[:], audit.Kind(args[0]))) {
		if _, missing := os.Stat(args[0]); missing != nil {
			return fmt.Errorf("there is no script named %s\nhint: a subcommand comes before its flags: agentsh %s %s", args[0], args[0], argv[1])
		}
	}
	return err
}

func (r *request) parseJob(argv []string) error {
	flags, name := shellFlags, argv[1]
	if r.job.Kind = audit.Kind(name); r.job.Kind == audit.KindLaunch {
		flags = launchFlags
	}
	args, err := r.parseFlags(flags, argv[2:])
	switch first := append(args[:len(args):len(args)], "")[0]; {
	case err != nil:
		return err
	case first == "--help" || first == "-h":
		return exitStatus(conclude(runTool([]string{"help", name}), 1))
	case r.job.Kind == audit.KindSSH && len(args) > 0:
		return fmt.Errorf("ssh does not take %q\nhint: it is sshd's ForceCommand, and no ssh client; see agentsh ssh --help", first)
	case r.job.Kind == audit.KindSSH:
		args = argv[:1]
	case first == "--":
		args = args[1:]
	case strings.HasPrefix(first, "-"):
		return fmt.Errorf("unknown flag %s\nhint: see agentsh %s --help", first, name)
	}
	if r.job.Argv = args; len(args) == 0 {
		return fmt.Errorf("%s needs a program\nhint: agentsh %s -- PROGRAM [ARGUMENT...]", name, name)
	}
	return nil
}

// jobCommands are there for help and completion. runJob runs them.
func jobCommands() []*cobra.Command {
	describe := func(flags []flag, use, short, long string) *cobra.Command {
		cmd := &cobra.Command{Use: use, Short: short, Long: short + ".\n\n" + long, DisableFlagsInUseLine: true, Run: func(*cobra.Command, []string) {}}
		describeFlags(cmd, flags)
		return cmd
	}
	return []*cobra.Command{
		describe(shellFlags, "run [FLAGS] -- PROGRAM [ARGUMENT...]", "Run one program under policy, with no shell",
			"The program itself is judged by the command rules."),
		describe(launchFlags, "launch [FLAGS] -- AGENT [ARGUMENT...]", "Run a coding agent, and all that it runs, under policy",
			"The agent can use its own state, login and API key. The commands that it runs cannot."),
		describe(shellFlags, "ssh [FLAGS]", "Serve an ssh connection, as sshd's ForceCommand",
			"The client's request is taken from SSH_ORIGINAL_COMMAND. Without one it gets a login shell."),
	}
}
