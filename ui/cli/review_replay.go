package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"agentsh/ui"
	"agentsh/ui/replay"
)

func replayCommand() *cobra.Command {
	var o replay.Options
	cmd := &cobra.Command{
		Use:               "replay [SESSION]",
		Short:             "Play a session's recordings",
		Long:              "Play a session's recordings, or one .cast file. On a terminal, " + replay.Keys + "." + sessionHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case !(o.Speed >= 0.01):
				return errors.New("--speed must be at least 0.01\nhint: 2 plays twice as fast, and 0.5 half as fast")
			case o.Idle < 0 || o.Idle > 24*time.Hour:
				return errors.New("--idle must be between 0 and 24h\nhint: 0 plays without any pause")
			case o.Denial < 0:
				return errors.New("--denial must not be negative\nhint: the first denial is 1")
			}
			paths, err := findRecordings(args)
			if err != nil {
				return err
			}
			return playRecordings(paths, o)
		},
	}
	cmd.Flags().Float64VarP(&o.Speed, "speed", "s", 1, "play `N` times as fast")
	cmd.Flags().DurationVarP(&o.Idle, "idle", "i", 2*time.Second, "cut longer pauses to this; 0 plays without any")
	cmd.Flags().IntVar(&o.Denial, "denial", 0, "start at the `N`th denial")
	return cmd
}

func findRecordings(args []string) ([]string, error) {
	if len(args) > 0 && strings.HasSuffix(args[0], ".cast") {
		return args, nil
	}
	s, err := findSession(args...)
	if err != nil {
		return nil, err
	}
	paths, err := s.Recordings()
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("session %s has no recording\nhint: agentsh log shows what it did; a piped run is recorded only with --record", ui.Escape(s.ID))
	}
	return paths, err
}

func playRecordings(paths []string, o replay.Options) error {
	say := func(text string) { fmt.Fprintln(os.Stderr, ui.Paint(colourOn(os.Stderr), ui.Faint, "agentsh: "+text)) }
	interactive := replay.Interactive(os.Stdin, os.Stdout)
	if interactive {
		say(replay.Keys)
	}
	result, err := replay.Play(os.Stdin, os.Stdout, paths, o)
	if err != nil {
		return err
	}
	if interactive {
		fmt.Fprintln(os.Stderr)
		say("end of replay")
	}
	if cols, rows, err := term.GetSize(int(os.Stdout.Fd())); err == nil && cols > 0 && (cols < result.Cols || rows < result.Rows) {
		say(fmt.Sprintf("the recording needs a terminal of %dx%d, and this one has %dx%d", result.Cols, result.Rows, cols, rows))
	}
	if result.Denials < o.Denial {
		say("the replay passed only " + ui.Count(result.Denials, "denial"))
	}
	warnOfDamage(result.Damaged)
	return nil
}
