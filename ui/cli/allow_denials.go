package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"agentsh/internal/grants"
	"agentsh/internal/steps"
	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell"
	"agentsh/ui"
)

// A grantee is the session that allow widens.
type grantee struct {
	state, dir string
	// options load its policy, and policy is that with its grants so far.
	options   shell.Options
	policy    *policy.Policy
	explainer sandbox.Explainer
	// denials are the recent ones that would be refused again, the latest first.
	denials []wish
	// latestGranted says that the very latest is not among them.
	latestGranted bool
}

const maxDenials = 9

// openGrantee leaves out the grants so far if the new one is for always: they do not hold for other sessions.
func openGrantee(args []string, always bool) (s *grantee, err error) {
	s = &grantee{}
	if s.state, err = stateDir(); err != nil {
		return nil, err
	}
	if s.dir, err = findSessionDir(s.state, args); err != nil {
		return nil, err
	}
	var denied []audit.Event
	_, err = audit.Read(filepath.Join(s.dir, "events.jsonl"), func(e *audit.Event) error {
		if e.Type == audit.TypeSessionStart {
			s.options = shell.Options{Policies: e.PolicyFiles, Presets: e.Presets, Workspace: e.Workspace, Agent: e.Agent}
		} else if e.Denied() && (e.Policy == nil || !e.Policy.Quiet) {
			denied = append(denied[max(0, len(denied)-100*maxDenials):], *e)
		}
		return nil
	})
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	s.options.Policies = slices.DeleteFunc(s.options.Policies, func(file string) bool {
		_, err := os.Stat(file)
		return err != nil || strings.HasPrefix(file, "/dev/") || strings.HasPrefix(file, "/proc/")
	})
	granted := grants.File(s.dir)
	if always {
		granted = ""
	}
	if s.policy, err = loadGranted(s.options, granted); err != nil {
		return nil, err
	}
	if s.policy.Locked {
		return nil, errors.New("the policy is locked, so nothing can be granted\nhint: an administrator can change it in /etc/agentsh; agentsh learn prints the rules")
	}
	s.explainer = sandbox.NewExplainer(s.policy, s.options.Protected(s.policy))
	s.collect(denied)
	return s, nil
}

// findSessionDir also finds a session that has no step yet.
func findSessionDir(state string, args []string) (string, error) {
	here, _ := os.Getwd()
	find := func() (project, error) { return latestProject(state, here) }
	if len(args) > 0 {
		find = func() (project, error) { return namedProject(state, args[0]) }
	}
	p, err := find()
	if err != nil && !errors.Is(err, steps.ErrNone) {
		return "", err
	}
	return p.dir, nil
}

func loadGranted(o shell.Options, grants string) (*policy.Policy, error) {
	p, err := o.Load()
	if err != nil {
		return nil, err
	}
	with, err := p.Reload(grants)
	return with.Policy, err
}

func (s *grantee) collect(denied []audit.Event) {
	seen := map[string]bool{}
	for i := len(denied) - 1; i >= 0 && len(s.denials) < maxDenials; i-- {
		e := &denied[i]
		text := ui.Describe(e)
		if len(e.Argv) > 1 {
			text += " " + ui.CommandLine(e.Argv[1:])
		}
		if e.Subject != "" {
			text += " (by the agent itself)"
		}
		if seen[text] {
			continue
		}
		seen[text] = true
		requests := liftable(e, s.policy, s.explainer)
		w := newWish(s.policy, ui.Shorten(text, 400), requests)
		if len(requests) == 0 {
			w.obstacle = "no rule lifts " + ui.Rule(e)
		} else if len(w.requests) == 0 {
			s.latestGranted = s.latestGranted || i == len(denied)-1
			continue
		}
		s.denials = append(s.denials, w)
	}
}

// last is careful, since a command can cause a denial of its choice just before the user types it.
func (s *grantee) last() (wish, error) {
	switch w := s.denials[0]; {
	case s.latestGranted:
		return w, errors.New("the latest denial has been granted already\nhint: agentsh allow lists the others")
	case w.risk != "":
		return w, fmt.Errorf("--last does not grant %s: %s\nhint: if you mean it, choose it from the list of agentsh allow", w.text, w.risk)
	default:
		return w, nil
	}
}

func (s *grantee) choose(answers io.Reader) (wish, error) {
	colour := colourOn(os.Stdout)
	fmt.Printf("Denied in session %s, the latest first:\n", ui.Escape(filepath.Base(s.dir)))
	for i, w := range s.denials {
		fmt.Printf("  %d  %s\n", i+1, w.text)
		if w.obstacle != "" {
			fmt.Printf("     %s\n", ui.Paint(colour, ui.Faint, w.obstacle))
		} else if w.risk != "" {
			fmt.Printf("     %s %s\n", ui.Paint(colour, ui.Caution, "careful:"), w.risk)
		}
	}
	fmt.Print("Allow which? ")
	line, _ := bufio.NewReader(answers).ReadString('\n')
	if !strings.HasSuffix(line, "\n") {
		fmt.Println()
	}
	n, _ := strconv.Atoi(strings.TrimSpace(line))
	if n < 1 || n > len(s.denials) {
		return wish{}, fmt.Errorf("nothing was granted\nhint: answer with a number from 1 to %d, or give --last", len(s.denials))
	}
	return s.denials[n-1], nil
}
