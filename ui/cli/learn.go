package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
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
		var s denials
		if err := readSession(strings.Join(args, ""), s.add); err != nil {
			return err
		}
		if info, err := os.Stat(s.start.Workspace); options.Workspace == "" && err == nil && info.IsDir() {
			options.Workspace = s.start.Workspace
		}
		options.Agent = s.start.Agent
		p, err := options.Load()
		if err != nil {
			return err
		}
		if s.start.PolicyName != "" && s.start.PolicyName != p.Name {
			fmt.Fprintf(os.Stderr, "agentsh: warning: the session ran under the policy %s, not %s\nhint: give it with --policy\n",
				ui.Escape(s.start.PolicyName), ui.Escape(p.Name))
		}
		fmt.Print(advice.Learn(p, s.requests(p, sandbox.NewExplainer(p, nil))))
		return nil
	}
	return cmd
}

// denials is what learn keeps of a session.
type denials struct {
	// start is the latest session_start.
	start   audit.Event
	events  []audit.Event
	removed []string
	seen    map[string]bool
}

func (s *denials) isNew(key string) bool {
	if s.seen == nil {
		s.seen = map[string]bool{}
	}
	known := s.seen[key]
	s.seen[key] = true
	return !known
}

func (s *denials) add(e *audit.Event) error {
	if e.Type == audit.TypeSessionStart {
		s.start = *e
	}
	names := e.RemovedEnv
	if name, ok := strings.CutPrefix(e.Message, "would remove the variable "); ok {
		names = []string{name}
	}
	for _, name := range names {
		if s.isNew("$" + name) {
			s.removed = append(s.removed, name)
		}
	}
	if (e.Denied() || e.WouldDeny()) && s.isNew(fmt.Sprint(e.Subject, ui.Describe(e), e.Address, e.Argv)) {
		s.events = append(s.events, *e)
	}
	return nil
}

func (s *denials) requests(p *policy.Policy, x sandbox.Explainer) (all []advice.Request) {
	for i := range s.events {
		e := &s.events[i]
		var found []advice.Request
		if e.Policy != nil && !sandbox.IsGuard(e.Policy.Rule) {
			found = requestsOf(e, p, x)
		}
		if all = append(all, found...); len(found) == 0 && (e.Policy == nil || !e.Policy.Quiet) {
			all = append(all, advice.Request{Beyond: ui.Describe(e) + " (" + ui.Rule(e) + ")"})
		}
	}
	for _, name := range s.removed {
		all = append(all, advice.Request{Env: name})
	}
	return all
}
