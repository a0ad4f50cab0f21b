package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/review"
)

const sessionHelp = "\n\nSESSION is an id or its beginning, or the path of an events file. The default is the latest session."

func reviewCommands() []*cobra.Command {
	return []*cobra.Command{sessionsCommand(), showCommand(), logCommand(), replayCommand(), reportCommand(), verifyCommand()}
}

// findSession takes a command's arguments, of which there is at most one.
func findSession(args ...string) (audit.Session, error) {
	arg := ""
	if len(args) > 0 {
		arg = args[0]
	}
	dir, dirErr := stateDir()
	// An events file needs no state directory.
	s, err := audit.Find(dir, arg)
	if err != nil && dirErr != nil {
		return s, dirErr
	}
	return s, err
}

// readSession calls each for every event of the session that arg names.
func readSession(arg string, each func(*audit.Event) error) error {
	s, err := findSession(arg)
	if err != nil {
		return err
	}
	damaged, err := audit.Read(s.Events, each)
	warnOfDamage(damaged)
	return err
}

func warnOfDamage(lines int) {
	if lines > 0 {
		fmt.Fprintf(os.Stderr, "agentsh: warning: left out %s; agentsh verify says more\n", ui.Count(lines, "damaged line"))
	}
}

func completeSession(_ *cobra.Command, args []string, _ string) (ids []string, _ cobra.ShellCompDirective) {
	if dir, err := stateDir(); err == nil && len(args) == 0 {
		sessions, _ := audit.List(dir)
		for _, s := range sessions {
			ids = append(ids, s.ID)
		}
	}
	return ids, cobra.ShellCompDirectiveKeepOrder
}

func sessionsCommand() *cobra.Command {
	var limit uint
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "sessions",
		Short: "List the sessions, the latest first",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			dir, err := stateDir()
			if err != nil {
				return err
			}
			all, err := audit.List(dir)
			if err != nil {
				return err
			}
			shown := all
			if limit > 0 && uint(len(all)) > limit {
				shown = all[:limit]
				defer fmt.Fprintf(os.Stderr, "agentsh: and %s; --limit 0 lists all\n", ui.Count(len(all)-len(shown), "older session"))
			}
			if asJSON {
				return review.SessionsJSON(os.Stdout, shown)
			}
			return review.Sessions(os.Stdout, colourOn(os.Stdout), shown)
		},
	}
	cmd.Flags().UintVarP(&limit, "limit", "n", 30, "list at most `N` sessions; 0 for all")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, for scripts")
	return cmd
}

func verifyCommand() *cobra.Command {
	var head string
	cmd := &cobra.Command{
		Use:               "verify [SESSION]",
		Short:             "Check a session's hash chain and recordings",
		Long:              "Name the first line that was edited, dropped, reordered or cut off, and exit 1 if there is one." + sessionHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("head") && (len(head) != 64 || strings.Trim(head, "0123456789abcdef") != "") {
				return fmt.Errorf("--head: %q is no hash\nhint: give the 64 hexadecimal digits of an event's \"hash\"", head)
			}
			s, err := findSession(args...)
			if err != nil {
				return err
			}
			result, err := audit.Verify(s, head)
			if err != nil {
				return err
			}
			if review.Verification(os.Stdout, colourOn(os.Stdout), s, result); len(result.Faults) > 0 || result.Losses.Incomplete() {
				return exitStatus(1)
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&head, "head", "", "require this `HASH`, from syslog or an earlier verify, to be in the chain")
	return cmd
}
