package cli

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell"
	"agentsh/ui"
)

func learnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "learn [SESSION]",
		Short: "Print the rules that would have allowed a session's denials",
		Long: "Print a policy that allows what a session was denied, or would have been in audit mode.\n" +
			"Give the --policy that the session had. Rules for secrets and start-up files come out commented." + sessionHelp,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSession,
	}
	options := policyFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		l := &lesson{options: options, seen: map[[sha256.Size]byte]bool{}}
		if err := readSession(strings.Join(args, ""), l.add); err != nil {
			return err
		}
		if err := l.load(); err != nil {
			return err
		}
		fmt.Print(advice.Learn(l.policy, l.requests))
		return nil
	}
	return cmd
}

// lesson collects what a session was denied.
type lesson struct {
	options *shell.Options
	// start is the latest session_start. policy is loaded for that of the first denial.
	start     audit.Event
	policy    *policy.Policy
	explainer sandbox.Explainer

	requests []advice.Request
	seen     map[[sha256.Size]byte]bool
}

func (l *lesson) load() (err error) {
	if l.policy != nil {
		return nil
	}
	if info, err := os.Stat(l.start.Workspace); l.options.Workspace == "" && err == nil && info.IsDir() {
		l.options.Workspace = l.start.Workspace
	}
	l.options.Agent = l.start.Agent
	for _, name := range l.start.Presets {
		// Another version may have written the log.
		if _, err := policy.FindPreset(name); err == nil {
			l.options.Presets = append(l.options.Presets, name)
		}
	}
	if l.policy, err = l.options.Load(); err != nil {
		return err
	}
	if name := l.start.PolicyName; name != "" && name != l.policy.Name {
		fmt.Fprintf(os.Stderr, "agentsh: warning: the session ran under the policy %s, not %s\nhint: give it with --policy\n",
			ui.Escape(name), ui.Escape(l.policy.Name))
	}
	l.explainer = sandbox.NewExplainer(l.policy, nil)
	return nil
}

func (l *lesson) isNew(parts ...string) bool {
	key := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	known := l.seen[key]
	l.seen[key] = true
	return !known
}

func (l *lesson) add(e *audit.Event) error {
	if e.Type == audit.TypeSessionStart {
		l.start = *e
	}
	removed := e.RemovedEnv
	if name, ok := strings.CutPrefix(e.Message, shell.WouldRemove); ok {
		removed = []string{name}
	}
	for _, name := range removed {
		if l.isNew(name) {
			l.requests = append(l.requests, advice.Request{Env: name})
		}
	}
	if !e.Denied() && !e.WouldDeny() || !l.isNew(e.Subject, ui.Describe(e), e.Address, strings.Join(e.Argv, " ")) {
		return nil
	}
	if err := l.load(); err != nil {
		return err
	}
	found := liftable(e, l.policy, l.explainer)
	if e.Type == audit.TypeSyscallBlocked && e.Fields != nil && l.policy.PresetForSyscall(e.Fields.Syscall) != "" {
		found = []advice.Request{{Preset: l.policy.PresetForSyscall(e.Fields.Syscall)}}
	}
	if len(found) == 0 && (e.Policy == nil || !e.Policy.Quiet) {
		found = []advice.Request{{Beyond: ui.Describe(e) + " (" + ui.Rule(e) + ")"}}
	}
	l.requests = append(l.requests, found...)
	return nil
}
