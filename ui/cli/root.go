// Package cli is the command line: flags and subcommands. It wires the other packages together.
package cli

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"agentsh/shell"
	"agentsh/ui"
)

// version is set by the build.
var version = "devel"

// tools are the words that make agentsh something other than a shell. Keep equal to the list in the front.
var tools = [...]string{
	"detect", "check", "init", "presets", "why", "learn", "approve", "sessions", "log", "replay", "report", "verify",
	"show", "diff", "undo", "redo", "ps", "stop", "allow",
	"help", "completion", "manual", cobra.ShellCompRequestCmd, cobra.ShellCompNoDescRequestCmd, "--help", "--version",
}

// Main runs agentsh, and returns its exit status.
func Main(argv []string) int {
	if len(argv) == 0 {
		argv = []string{"agentsh"}
	}
	if len(argv) > 1 && hasOwnName(argv[0]) && slices.Contains(tools[:], argv[1]) {
		return conclude(runTool(argv[1:]), 1)
	}
	// This is every command of an agent, and does without building the tree of subcommands.
	status := conclude(runJob(argv), shell.Failure)
	shell.Exit(status)
	return status
}

func hasOwnName(argv0 string) bool { return strings.HasPrefix(path.Base(argv0), "agentsh") }

func runTool(args []string) error {
	if args[0] == "--version" {
		_, err := fmt.Println("agentsh", version)
		return err
	}
	root := rootCommand()
	root.SetArgs(args)
	return root.Execute()
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "agentsh [FLAGS] [SHELL ARGUMENTS]",
		Short: "A shell that holds every command to a policy",
		Long: "agentsh runs the real shell, and judges each command, file change, socket and signal against a policy.\n" +
			"Its own flags come first. From the first argument that is not one of them, everything goes to the shell.",
		Example:               "  agentsh                       an interactive shell\n  agentsh -c 'make test'        one command\n  agentsh launch -- claude      a coding agent, and all that it runs",
		Run:                   func(*cobra.Command, []string) {},
		SilenceUsage:          true,
		SilenceErrors:         true,
		DisableFlagsInUseLine: true,
	}
	// bash has -h and -v of its own.
	root.Flags().Bool("help", false, "show this help")
	root.Flags().Bool("version", false, "show the version")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\nhint: see %s --help", err, cmd.CommandPath())
	})
	describeFlags(root, shellFlags)
	root.AddCommand(jobCommands()...)
	root.AddCommand(reviewCommands()...)
	root.AddCommand(
		diffCommand(),
		undoCommand(),
		redoCommand(),
		psCommand(),
		stopCommand(),
		allowCommand(),
		checkCommand(),
		initCommand(),
		presetsCommand(),
		whyCommand(),
		learnCommand(),
		approveCommand(),
		detectCommand(),
		manualCommand(),
	)
	return root
}

// exitStatus ends a subcommand that has said all there is to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// conclude prints an error, and returns the exit status.
func conclude(err error, usual int) int {
	var status exitStatus
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	}
	lines := strings.Split(err.Error(), "\n")
	for i, line := range lines {
		lines[i] = ui.Escape(line)
	}
	fmt.Fprintln(os.Stderr, "agentsh:", strings.Join(lines, "\n"))
	switch {
	case errors.As(err, new(shell.NotFoundError)):
		return 127
	case errors.As(err, new(shell.ExecError)):
		return 126
	}
	return usual
}

func colourOn(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && colourWanted() }

func colourWanted() bool { return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" }

// stateDir returns the directory in which this account's shells keep their sessions.
func stateDir() (string, error) {
	if dir := shell.DefaultStateDir(); dir != "" {
		return dir, nil
	}
	return "", errors.New("there is no state directory\nhint: set HOME or AGENTSH_STATE_DIR")
}
