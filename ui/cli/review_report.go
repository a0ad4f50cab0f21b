package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"agentsh/sandbox/audit"
	"agentsh/ui/report"
)

func reportCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:               "report [SESSION] -o FILE",
		Short:             "Write a session as one HTML page",
		Long:              "Write a page with the steps, their diffs and output, the denials, the destinations and the recording. It loads nothing else." + sessionHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
		RunE: func(_ *cobra.Command, args []string) error {
			if output == "-" && term.IsTerminal(int(os.Stdout.Fd())) {
				return errors.New("the report is an HTML page\nhint: name a file: agentsh report -o report.html")
			}
			s, err := findSession(args...)
			if err != nil {
				return err
			}
			if output == "-" {
				return report.Write(os.Stdout, s)
			}
			return writeReport(output, s)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "-", "write the page to `FILE`")
	return cmd
}

func writeReport(path string, s audit.Session) error {
	if existing, err := os.Stat(path); err == nil {
		recordings, _ := s.Recordings()
		for _, source := range append(recordings, s.Events) {
			if info, err := os.Stat(source); err == nil && os.SameFile(existing, info) {
				return fmt.Errorf("%s is part of the session\nhint: give -o another name, such as report.html", path)
			}
		}
	}
	// An earlier report survives a session that cannot be read.
	var page bytes.Buffer
	if err := report.Write(&page, s); err != nil {
		return err
	}
	if err := writePrivate(path, page.Bytes()); err != nil {
		return fmt.Errorf("%w\nhint: give -o a file of your own that can be written", err)
	}
	return nil
}

// writePrivate closes an existing file to others before it writes: the page holds all that the terminal showed.
func writePrivate(path string, page []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		if info.Mode().Perm()&0o077 != 0 {
			err = file.Chmod(0o600)
		}
		if err == nil {
			err = file.Truncate(0)
		}
	}
	if err == nil {
		_, err = file.Write(page)
	}
	return errors.Join(err, file.Close())
}
