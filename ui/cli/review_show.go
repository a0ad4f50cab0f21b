package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/show"
)

func showCommand() *cobra.Command {
	var o gather.Options
	var asJSON, markdown bool
	cmd := &cobra.Command{
		Use:               "show [SESSION]",
		Short:             "Tell what a session ran, changed, reached and was denied",
		Long:              "Show a session step by step, with its net changes, destinations and denials." + stepsHelp + " It may be the path of an events file, too.",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			source, workspace, err := sessionToShow(cmd, args)
			if o.Workspace = workspace; err != nil {
				return err
			}
			// By default the collector runs all the time on a long log, and lets a long history take twice its size.
			debug.SetGCPercent(400)
			debug.SetMemoryLimit(80 << 20)
			s, err := gather.Read(source, o)
			if err != nil {
				return err
			}
			defer s.Close()
			step := s.Step(o.Only)
			if step != nil {
				s.ReadOutputs(step)
			} else if cmd.Flags().Changed("step") {
				return fmt.Errorf("--step %d: session %s has no such step\nhint: agentsh show lists them", o.Only, s.ID)
			}
			if asJSON {
				return show.JSON(os.Stdout, s, step)
			}
			return showPage(s, step, markdown)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&o.Only, "step", 0, "open step `N`: its whole command, processes, changes and output")
	flags.BoolVar(&asJSON, "json", false, "print JSON, for scripts")
	flags.BoolVar(&markdown, "markdown", false, "print Markdown, for a pull request")
	cmd.MarkFlagsMutuallyExclusive("json", "markdown")
	return cmd
}

// sessionToShow also returns the workspace that it was chosen by, if any.
func sessionToShow(cmd *cobra.Command, args []string) (s audit.Session, workspace string, err error) {
	if len(args) > 0 {
		if s, err = findSession(args...); err == nil {
			return s, "", nil
		}
	}
	// This finds one whose events went elsewhere, too. What it has against one without steps does not matter here.
	p, notFound := findProject(cmd, args)
	if _, missing := os.Stat(p.dir); missing != nil || notFound != nil && len(args) > 0 {
		return s, "", cmp.Or(err, notFound)
	}
	return sessionIn(p.dir), p.only, nil
}

func sessionIn(dir string) audit.Session {
	return audit.InState(filepath.Dir(filepath.Dir(dir)), filepath.Base(dir))
}

func showPage(s *gather.Session, step *gather.Step, markdown bool) error {
	style := show.Style{Colour: colourOn(os.Stdout), Markdown: markdown}
	width, height, _ := term.GetSize(int(os.Stdout.Fd()))
	style.Width = width
	var text string
	if step != nil {
		text = show.Step(s, step, style)
	} else {
		text = show.Session(s, style)
	}
	return paged(height > 0 && !markdown && strings.Count(text, "\n") >= height, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// farewell returns the lines for the end of the session in dir.
func farewell(dir string) string {
	s, err := gather.Read(sessionIn(dir), gather.Options{})
	if err != nil {
		return ""
	}
	defer s.Close()
	return show.Farewell(s, colourWanted())
}
