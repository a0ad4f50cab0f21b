package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"agentsh/internal/undo"
	"agentsh/sandbox"
	"agentsh/ui"
	"agentsh/ui/changes"
)

func undoCommand() *cobra.Command {
	var o undo.Options
	var all bool
	cmd := &cobra.Command{
		Use:   "undo [SESSION] [-- PATH...]",
		Short: "Take back the last step that changed something",
		Long: "Put files back as they were before a step. Each further undo goes one step further back, and redo takes an undo back.\n" +
			"If someone else has changed one of the paths since, nothing is changed." + stepsHelp,
		Args:              sessionAndPaths,
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := projectToChange(cmd, args)
			if err == nil && cmd.Flags().Changed("from") {
				err = p.checkStep("--from", o.From)
			}
			if err != nil {
				return err
			}
			if all {
				o.From = 1
			}
			return p.restore(undo.Undo, "undo", "undid", o)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&o.From, "from", 0, "take back the steps from `N` on")
	flags.BoolVar(&all, "all", false, "take back the whole session")
	flags.BoolVarP(&o.DryRun, "dry-run", "n", false, "only say what would be done")
	flags.BoolVarP(&o.Force, "force", "f", false, "replace others' later changes too; redo brings them back")
	cmd.MarkFlagsMutuallyExclusive("from", "all")
	return cmd
}

func redoCommand() *cobra.Command {
	var o undo.Options
	cmd := &cobra.Command{
		Use:               "redo [SESSION]",
		Short:             "Take back the last undo",
		Long:              "Put files back as they were before the last undo. Each further redo takes back the undo before that." + stepsHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := projectToChange(cmd, args)
			if err != nil {
				return err
			} else if len(p.paths) > 0 {
				return errors.New("redo takes no paths\nhint: redo everything, and then undo the paths that you do not want")
			}
			return p.restore(undo.Redo, "redo", "redid", o)
		},
	}
	cmd.Flags().BoolVarP(&o.Force, "force", "f", false, "replace changes made since the undo too; undo brings them back")
	return cmd
}

func projectToChange(cmd *cobra.Command, args []string) (project, error) {
	if sandbox.Outer() != nil {
		return project{}, fmt.Errorf("%s is refused inside agentsh\nhint: the user can run it from another terminal, or after leaving this session", cmd.Name())
	}
	return findProject(cmd, args)
}

// restore runs an undo or a redo, and says what came of it.
func (p *project) restore(run func(context.Context, string, undo.Options) (*undo.Result, error), verb, past string, o undo.Options) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	o.Paths, o.Workspace = p.paths, p.only
	complaints, wipe := p.style(os.Stderr), func() {}
	if complaints.Terminal {
		o.Progress, wipe = changes.Progress(os.Stderr)
	}
	r, err := run(ctx, p.dir, o)
	defer r.Close() //nolint:staticcheck // there is a result with any error
	if wipe(); r.RolledBack {
		fmt.Fprintln(os.Stderr, "agentsh: rolled back an undo or redo that had been interrupted")
	}
	for path := range r.Aside.Values() {
		fmt.Fprintf(os.Stderr, "agentsh: put back as %s, since its own name had been taken\n", ui.Escape(complaints.Name(path)))
	}
	var running undo.RunningError
	switch {
	case errors.Is(err, undo.ErrConflict):
		complaints.Conflicts(os.Stderr, "conflict", r.Conflicts.Values())
		return fmt.Errorf("nothing was changed\nhint: %s --force replaces these too, and can be taken back", verb)
	case errors.As(err, &running):
		return fmt.Errorf("%w: %s\nhint: wait for it, or end it and its background jobs", err, ui.Escape(ui.Shorten(running.Step.Command, 200)))
	case errors.Is(err, undo.ErrNothing):
		complaints.Losses(os.Stderr, slices.Values([]string{}), r.Unrecorded)
		return fmt.Errorf("there is nothing to %s in session %s\nhint: agentsh sessions lists the others", verb, filepath.Base(p.dir))
	case err != nil:
		return err
	case o.DryRun:
		past = "would " + verb
	}
	p.style(os.Stdout).Outcome(os.Stdout, past, r, o.DryRun)
	complaints.Conflicts(os.Stderr, "forced", r.Conflicts.Values())
	if complaints.Losses(os.Stderr, r.NotKept.Values(), r.Unrecorded) {
		return exitStatus(1)
	}
	return nil
}
