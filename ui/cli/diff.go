package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"agentsh/internal/undo"
	"agentsh/sandbox"
	"agentsh/ui/changes"
)

func diffCommand() *cobra.Command {
	var step, from int
	var stat, asJSON bool
	cmd := &cobra.Command{
		Use:               "diff [SESSION] [-- PATH...]",
		Short:             "Show what a session changed",
		Long:              "Print the net change in git's format. What has been undone is left out, except by --step." + stepsHelp,
		Args:              sessionAndPaths,
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := findProject(cmd, args)
			if err != nil {
				return err
			}
			r := undo.Range{From: from, Workspace: p.only}
			if cmd.Flags().Changed("step") {
				r, err = undo.Step(step), p.checkStep("--step", step)
			} else if cmd.Flags().Changed("from") {
				err = p.checkStep("--from", from)
			}
			if r.Paths = p.paths; err != nil {
				return err
			}
			h, err := undo.Open(p.dir)
			if errors.Is(err, fs.ErrPermission) && sandbox.Outer() != nil {
				return errors.New("what undo keeps cannot be read inside agentsh\nhint: ask the user to run agentsh diff outside")
			} else if err != nil {
				return err
			}
			defer h.Close()
			return showDiff(&p, h, r, stat, asJSON)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&step, "step", 0, "only what step `N` changed")
	flags.IntVar(&from, "from", 0, "what the steps from `N` on changed")
	flags.BoolVar(&stat, "stat", false, "list the changes")
	flags.BoolVar(&asJSON, "json", false, "list the changes as JSON")
	cmd.MarkFlagsMutuallyExclusive("step", "from")
	cmd.MarkFlagsMutuallyExclusive("stat", "json")
	return cmd
}

func showDiff(p *project, h *undo.History, r undo.Range, stat, asJSON bool) (err error) {
	list := h.Changes(r)
	view := changes.NewView(p.style(os.Stdout), list, h.Refs(list), p.paths)
	switch {
	case asJSON:
		err = view.JSON(os.Stdout, h.Unrecorded(r))
	case len(list) == 0:
	case stat:
		err = paged(view.Terminal, func(w io.Writer) error { return view.Stat(w, h) })
	default:
		err = paged(view.Terminal, func(w io.Writer) error { return view.Patch(w, h) })
	}
	if h.Interrupted {
		fmt.Fprintln(os.Stderr, "agentsh: warning: an undo or redo is half done; the next one takes it back first")
	}
	if p.style(os.Stderr).Losses(os.Stderr, slices.Values(view.NotKept), h.Unrecorded(r)) && err == nil {
		return exitStatus(1)
	}
	return err
}

// paged writes to standard output, through the user's pager if that is a terminal.
func paged(terminal bool, write func(io.Writer) error) error {
	command, set := os.LookupEnv("PAGER")
	if _, err := exec.LookPath("less"); !set && err == nil {
		command = "less"
	}
	if !terminal || command == "" {
		return write(os.Stdout)
	}
	pager := exec.Command("/bin/sh", "-c", command)
	pager.Stdout, pager.Stderr = os.Stdout, os.Stderr
	// As under git: colours pass, and what fits on the screen needs no key.
	pager.Env = append(os.Environ(), "LESS="+cmp.Or(os.Getenv("LESS"), "FRX"))
	in, err := pager.StdinPipe()
	if err != nil || pager.Start() != nil {
		return write(os.Stdout)
	}
	// Ctrl-C is the pager's.
	signal.Ignore(os.Interrupt)
	err = write(in)
	in.Close()
	if failure := pager.Wait(); failure != nil && pager.ProcessState.ExitCode() == 127 {
		return write(os.Stdout)
	} else if errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return err
}
