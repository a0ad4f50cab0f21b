package cli

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"agentsh/internal/running"
	"agentsh/sandbox"
	"agentsh/sandbox/detect"
	"agentsh/ui"
)

type detection struct {
	// Inside says that the trials ran under another agentsh, whose filter decided many of them.
	Inside bool `json:"inside_agentsh"`
	detect.Report
	Limits running.Limits `json:"limits"`
}

func detectCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "detect",
		Short: "Show what this machine can enforce",
		Long: "Try each kernel mechanism on a child process, and show what works, which guarantee depends on it, and the remedy. " +
			"Exit 1 if no engine can run.",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			d := detection{sandbox.Outer() != nil, detect.Run(), sandbox.DetectLimits()}
			if !asJSON {
				d.print(os.Stdout)
			} else if err := json.NewEncoder(os.Stdout).Encode(d); err != nil {
				return err
			}
			if d.Engine == "none" && !d.Inside {
				return exitStatus(1)
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func (d detection) print(out *os.File) {
	colour := colourOn(out)
	var rows [][]string
	for _, m := range d.Mechanisms {
		works := "no"
		if m.Works {
			works = "yes"
		}
		rows = append(rows, []string{m.Name, works, m.Guarantee})
	}
	ui.Table(out, colour, []string{"MECHANISM", "WORKS", "WHAT DEPENDS ON IT"}, rows)
	for _, m := range d.Mechanisms {
		// Inside agentsh nothing is amiss, so there is nothing to remedy.
		if m.Without != "" && !d.Inside {
			fmt.Fprintf(out, "\n%s: %s\n  so: %s\n  hint: %s\n", ui.Paint(colour, ui.Caution, m.Name), m.Detail, m.Without, m.Remedy)
		}
	}
	d.printLimits(out, colour)
	tone, verdict := d.verdict()
	fmt.Fprintf(out, "\n%s\n", ui.Paint(colour, tone, verdict))
}

func (d detection) printLimits(out *os.File, colour bool) {
	var rows [][]string
	for _, l := range d.Limits.Each {
		rows = append(rows, []string{l.Name, l.By, l.Exactness})
	}
	fmt.Fprintln(out)
	ui.Table(out, colour, []string{"LIMIT", "HELD BY", "HOW EXACTLY"}, rows)
	if d.Limits.NoCgroup != "" && !d.Inside {
		fmt.Fprintf(out, "\nThe supervisor watches, for want of a delegated cgroup v2: %s.\n"+
			"With systemd, start it as: systemd-run --user --scope -p Delegate=yes agentsh ...\n", ui.Escape(d.Limits.NoCgroup))
	}
}

func (d detection) verdict() (ui.Tone, string) {
	switch {
	case d.Inside:
		return ui.Caution, "This ran inside agentsh, and shows what its filter leaves. Run it outside to see what the machine can do."
	case d.RaceFree:
		return ui.Good, "The seccomp engine works here, and nothing can be swapped after it is judged."
	case d.Engine == "seccomp":
		return ui.Caution, "The seccomp engine works here, but a program can race some of its checks."
	case d.Engine == "ptrace":
		return ui.Caution, "Only the ptrace engine works here (sandbox.ptrace.enabled: true). It lets calls continue, so it is not race-free."
	}
	return ui.Bad, "No engine works here: agentsh exits 125 unless the mode is disabled."
}
