package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"agentsh/internal/running"
	"agentsh/internal/script"
	"agentsh/internal/steps"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/ui"
)

type runningSession struct {
	ID        string `json:"session_id"`
	Workspace string `json:"workspace"`
	Agent     string `json:"agent,omitempty"`
	// Step is the newest whose command has not ended, or else the newest that has processes left.
	Step        *runningStep     `json:"step,omitempty"`
	Processes   []runningProcess `json:"processes"`
	Ports       []int            `json:"ports"`
	MemoryBytes int64            `json:"memory_bytes"`
	CPUMS       int64            `json:"cpu_ms"`
}

type runningStep struct {
	Number     int    `json:"step"`
	Command    string `json:"command"`
	DurationMS int64  `json:"duration_ms"`
	Background bool   `json:"background,omitempty"`
}

type runningProcess struct {
	running.Process
	Command string `json:"command"`
}

func psCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "ps",
		Short: "List the running sessions",
		Long:  "List the running sessions of every workspace, with their current step, processes, listening ports, memory and processor time.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			state, err := stateDir()
			if err != nil {
				return err
			}
			sessions, err := running.Sessions(state)
			if err != nil {
				return err
			}
			list := []runningSession{}
			for _, s := range sessions {
				list = append(list, survey(state, s))
			}
			if asJSON {
				return json.NewEncoder(os.Stdout).Encode(list)
			}
			if len(list) == 0 {
				fmt.Fprintln(os.Stderr, "no session is running")
			}
			for i, s := range list {
				fmt.Print(strings.Repeat("\n", min(i, 1)))
				s.print(os.Stdout)
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON array")
	return cmd
}

func survey(state string, s running.Session) runningSession {
	found := sandbox.Survey(s.Supervisors...)
	r := runningSession{
		ID: s.ID, Workspace: s.Workspace, Agent: s.Supervisors[0].Agent, Processes: []runningProcess{}, Ports: []int{},
		CPUMS: (found.User + found.System).Milliseconds(),
	}
	for _, p := range found.Processes {
		r.Processes = append(r.Processes, runningProcess{p, audit.Mask(script.Join(p.Argv), nil)})
		r.Ports, r.MemoryBytes = append(r.Ports, p.Ports...), r.MemoryBytes+p.MemoryBytes
	}
	slices.Sort(r.Ports)
	r.Ports = slices.Compact(r.Ports)
	list, _ := steps.List(audit.SessionDir(state, s.ID))
	for _, step := range list {
		if step.Running && (!step.Ended || r.Step == nil || r.Step.Background) {
			r.Step = &runningStep{step.Number, step.Command, time.Since(step.Time).Milliseconds(), step.Ended}
		}
	}
	return r
}

func (s runningSession) print(out *os.File) {
	const width = 100
	colour := colourOn(out)
	megabytes := func(bytes int64) string { return fmt.Sprintf("%.1f MB", float64(bytes)/(1<<20)) }
	seconds := func(ms int64) string {
		return (time.Duration(ms) * time.Millisecond).Round(100 * time.Millisecond).String()
	}
	fmt.Fprintln(out, ui.Paint(colour, ui.Strong, s.ID)+"  "+ui.Escape(strings.TrimSpace(s.Workspace+"  "+s.Agent)))
	fmt.Fprintf(out, "%s, %s of memory, %s of processor time\n", countProcesses(len(s.Processes)), megabytes(s.MemoryBytes), seconds(s.CPUMS))
	if step := s.Step; step != nil {
		where := ""
		if step.Background {
			where = " in the background"
		}
		fmt.Fprintf(out, "step %d, for %s%s: %s\n", step.Number, seconds(step.DurationMS), where, ui.Shorten(ui.Escape(step.Command), width))
	}
	var rows [][]string
	for _, p := range s.Processes {
		ports := strings.ReplaceAll(strings.Trim(fmt.Sprint(p.Ports), "[]"), " ", ",")
		rows = append(rows, []string{strconv.Itoa(p.PID), megabytes(p.MemoryBytes), seconds(p.CPUMS), ports, ui.Shorten(p.Command, width)})
	}
	ui.Table(out, colour, []string{"PID", "MEMORY", "CPU", "PORTS", "COMMAND"}, rows)
}

func countProcesses(n int) string {
	if n == 1 {
		return "1 process"
	}
	return strconv.Itoa(n) + " processes"
}
