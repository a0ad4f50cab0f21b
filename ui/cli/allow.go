package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox"
	"agentsh/ui"
)

func allowCommand() *cobra.Command {
	var q question
	var always, last bool
	cmd := &cobra.Command{
		Use:   "allow [SESSION] [--always] [--last | --read PATH | --write PATH | --connect HOST:PORT|SOCKET | -- COMMAND...]",
		Short: "Grant a session what it was denied, while it runs",
		Long: "Add the narrowest rule that allows one request. The session's next call meets it.\n" +
			"With no request, choose one of the recent denials." + stepsHelp,
		Example:           "  agentsh allow\n  agentsh allow --last\n  agentsh allow --always --write ~/notes/",
		Args:              sessionAndCommand,
		ValidArgsFunction: completeSession,

		DisableFlagsInUseLine: true,
	}
	flags := cmd.Flags()
	flags.BoolVar(&always, "always", false, "put the rule into your policy file, for every session")
	flags.BoolVar(&last, "last", false, "grant the latest denial, unless it is about a secret or leads out of the sandbox")
	q.addFlags(flags, "grant")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if sandbox.Outer() != nil {
			return errors.New("allow is refused inside agentsh\nhint: the user can run it from another terminal")
		}
		if n := cmd.ArgsLenAtDash(); n >= 0 {
			args, q.argv = args[:n], args[n:]
		}
		s, err := openGrantee(args, always)
		if err != nil {
			return err
		}
		var chosen wish
		switch named := q.read+q.write+q.connect+q.env != "" || len(q.argv) > 0; {
		case named && last:
			err = errors.New("--last takes no request of its own\nhint: leave out one of them")
		case named:
			chosen, err = s.named(&q)
		case len(s.denials) == 0:
			err = fmt.Errorf("nothing that is still refused was denied in session %s\nhint: name a request, as in agentsh allow --write PATH", filepath.Base(s.dir))
		case last:
			chosen, err = s.last()
		default:
			chosen, err = s.choose(os.Stdin)
		}
		if err != nil {
			return err
		}
		return s.grant(chosen, always)
	}
	return cmd
}

func sessionAndCommand(cmd *cobra.Command, args []string) error {
	if n := cmd.ArgsLenAtDash(); n > 1 || n < 0 && len(args) > 1 {
		return errors.New("there can be one session only\nhint: a command comes after --, as in agentsh allow -- git push -f")
	}
	return nil
}

// A wish is what one grant is to allow.
type wish struct {
	// text is escaped.
	text     string
	requests []advice.Request
	// risk is what the user should know first, and obstacle why no grant would do.
	risk, obstacle string
}

// newWish keeps those of the requests that p refuses.
func newWish(p *policy.Policy, text string, requests []advice.Request) wish {
	w := wish{text: text, requests: slices.DeleteFunc(requests, func(r advice.Request) bool { return r.Judge(p).Verdict <= policy.Audit })}
	for _, r := range w.requests {
		if risk := r.Risk(p); risk != "" {
			w.risk = risk
		} else if r.Tree && p.Sensitivity().Mixed(*r.File) {
			w.risk = "this also opens what other rules protect in that directory"
		}
	}
	return w
}

// named is the wish for a request in why's words.
func (s *grantee) named(q *question) (w wish, err error) {
	if q.env != "" {
		return w, fmt.Errorf("the variables of a running session cannot change\nhint: agentsh why --env %s prints the lines for your policy", ui.Escape(q.env))
	}
	e := &explanation{policy: s.policy}
	if err = q.check(); err == nil {
		err = q.answer(e, s.explainer)
	}
	if err != nil {
		return w, err
	}
	var requests []advice.Request
	for _, f := range e.findings {
		requests = append(requests, advice.Request{Command: f.Command, File: f.File, Socket: f.Socket, Network: f.Network, Tree: e.tree != nil && f.File == e.tree, Planted: planted(f.Rule)})
	}
	w = newWish(s.policy, e.request(e.decisive()), requests)
	if i := slices.IndexFunc(e.findings, func(f sandbox.Finding) bool { return f.Refused() && f.Fixed }); i >= 0 {
		w.obstacle = "no rule lifts " + ui.Escape(e.findings[i].Rule)
	}
	return w, nil
}
