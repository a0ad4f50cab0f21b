package cli

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"agentsh/internal/running"
	"agentsh/sandbox"
	"agentsh/shell"
)

func stopCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "stop [SESSION | --all]",
		Short: "End a running session, with all that it started",
		Long: "Send TERM to every process of a session, daemons included, and KILL to those that are left three seconds later.\n\n" +
			"SESSION is an id or its beginning. The default is the latest running session of the current workspace.",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(_ *cobra.Command, args []string) error {
			if sandbox.Outer() != nil {
				return errors.New("stop is refused inside agentsh\nhint: the user can run it from another terminal; kill ends this session's own processes")
			}
			state, err := stateDir()
			if err != nil {
				return err
			}
			sessions, err := sessionsToStop(state, args, all)
			if err != nil {
				return err
			}
			defer running.Sweep(state)
			return stopSessions(state, sessions)
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "end every running session, of any workspace")
	return cmd
}

func sessionsToStop(state string, args []string, all bool) ([]running.Session, error) {
	var id, workspace string
	switch {
	case all && len(args) > 0:
		return nil, errors.New("--all takes no session\nhint: leave out one of them")
	case all:
		return running.Sessions(state)
	// A script's variable that was never set must not choose a session.
	case len(args) > 0 && args[0] == "":
		return nil, errors.New("the session's id is empty\nhint: agentsh ps lists those that are running")
	case len(args) > 0:
		id = args[0]
	default:
		workspace = canonical(absolute("."))
		if p, err := new(shell.Options).Load(); err == nil && p.Workspace != "" {
			workspace = p.Workspace
		}
	}
	s, err := running.Find(state, id, workspace)
	return []running.Session{s}, err
}

// stopSessions lets them share one grace period.
func stopSessions(state string, sessions []running.Session) error {
	if len(sessions) == 0 {
		fmt.Fprintln(os.Stderr, "no session is running")
	}
	var stopping sync.WaitGroup
	failures := make([]error, len(sessions))
	for i, s := range sessions {
		stopping.Go(func() {
			if found, left := sandbox.Stop(state, s.ID); len(left) == 0 {
				fmt.Printf("stopped %s: %s\n", s.ID, countProcesses(found))
			} else {
				failures[i] = fmt.Errorf("%s: %s would not end, such as %d\nhint: a process of another user cannot be killed, nor one that waits for a disk; agentsh ps lists them",
					s.ID, countProcesses(len(left)), left[0].PID)
			}
		})
	}
	stopping.Wait()
	return errors.Join(failures...)
}
