package cli

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"agentsh/ui/review"
)

func logCommand() *cobra.Command {
	var o review.LogOptions
	var types []string
	var since string
	cmd := &cobra.Command{
		Use:               "log [SESSION]",
		Short:             "Show what a session ran, changed and was denied",
		Long:              "Show a session as a timeline, step by step. The agents' plumbing is left out and long runs of changes are counted, unless --all is given." + sessionHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if o.Types, err = review.ParseTypes(types); err != nil {
				return err
			}
			if cmd.Flags().Changed("since") {
				if o.Since, err = review.ParseSince(since, time.Now()); err != nil {
					return err
				}
			}
			s, err := findSession(args...)
			if err != nil {
				return err
			}
			o.Colour, o.Session = colourOn(os.Stdout), s
			damaged, err := review.Log(cmd.Context(), os.Stdout, s.Events, o)
			warnOfDamage(damaged)
			return err
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&o.Denied, "denied", false, "only what was denied, or would have been in audit mode")
	flags.StringSliceVar(&types, "type", nil, "only events of this `TYPE` (execve, file, file_delete, signal, ...); repeatable")
	flags.StringVar(&since, "since", "", "only events from this `TIME` on (10m, 2d, 14:30, 2026-03-04)")
	flags.BoolVarP(&o.Follow, "follow", "f", false, "wait for more events")
	flags.BoolVar(&o.JSON, "json", false, "print the events as they are in the log")
	flags.BoolVarP(&o.All, "all", "a", false, "show every event, and in full")
	return cmd
}
