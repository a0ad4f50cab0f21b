package confine

import (
	"errors"
	"os"
	"path"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// Domains makes the rulesets with which a launch's commands enter a domain of their own, inside the agent's.
//
// Where reads are not trapped, that is what keeps the agent's login and memory from them. Where they are, it lets an allowed
// read continue. The agent's own domain would not do for that: an exec needs the right to read and cannot be performed,
// so nothing that is installed during the launch could be run.
type Domains struct {
	// Required says that reads are not trapped, so that no command may run without.
	Required bool
	// Rules returns the policy in force, and Kept are the trees that guards close to reading.
	Rules func() *policy.Policy
	Kept  func() []string

	// agent is the agent's view, if it has one.
	agent *View
	pool  pool

	mu      sync.Mutex
	view    *View
	ruleset landlock.Ruleset
	// hopeless is the last policy for which there can be no view.
	hopeless *policy.Policy
}

var errNoView = errors.New("what the rules hide cannot be hidden")

// Give hands a ruleset for what is on the disk now to install, and returns its view. program is the first to run under it.
func (d *Domains) Give(program *resolve.File, install func(fd int) error) (*View, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	rules := d.Rules()
	if d.Required {
		rules = d.agent.rules
	}
	if rules == d.hopeless {
		return nil, errNoView
	}
	if d.view == nil || d.view.rules != rules || !d.view.current() {
		if err := d.renew(rules); err != nil {
			return nil, err
		}
	}
	if !d.Required && d.view.Refuses(program) {
		return nil, errNoView
	}
	return d.view, install(int(d.ruleset))
}

func (d *Domains) renew(rules *policy.Policy) error {
	access, build := landlock.Read|landlock.List, d.forContinuing
	if d.Required {
		// No split directory could be listed.
		access, build = landlock.Read, d.besideAgent
	}
	ruleset, err := landlock.New(access)
	if err != nil {
		return err
	}
	view, err := build(ruleset, access, rules)
	if err != nil {
		unix.Close(int(ruleset))
		return err
	}
	if d.view != nil {
		unix.Close(int(d.ruleset))
	}
	d.view, d.ruleset = view, ruleset
	return nil
}

// besideAgent has only the agent's spares, since both domains must grant a read.
func (d *Domains) besideAgent(ruleset landlock.Ruleset, access landlock.Access, rules *policy.Policy) (*View, error) {
	view, err := newView(ruleset, access, rules, policy.Commands, nil)
	if err != nil {
		return nil, err
	}
	for _, spare := range d.agent.Spares {
		if !spare.Private {
			view.Spares.grant(ruleset, access, spare)
		}
	}
	return view, nil
}

// forContinuing also leaves out all that a guard may refuse: processes, terminals, disks and what undo keeps.
func (d *Domains) forContinuing(ruleset landlock.Ruleset, access landlock.Access, rules *policy.Policy) (*View, error) {
	mounts := resolve.ReadMounts(os.Getpid())
	if len(mounts) == 0 {
		return nil, errNoView
	}
	closed := slices.Concat([]string{"/proc", "/dev"}, d.Kept(), mounts.Points("proc", "devpts", "devtmpfs"))
	var view *View
	err := errNoView
	if rules.Hideable(closed) {
		if view, err = newView(ruleset, access, rules, policy.Commands, closed); err == nil {
			view.Spares.draw(ruleset, access, d.pool)
			err = view.checkSpares()
		}
	}
	if err != nil {
		d.hopeless = rules
	}
	return view, err
}

// GiveUp makes no more rulesets under the policy in force.
func (d *Domains) GiveUp() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.hopeless = d.Rules()
}

// Close removes the spares that are left.
func (d *Domains) Close() {
	if d != nil && d.pool.dir != "" {
		_ = os.RemoveAll(path.Dir(d.pool.dir))
	}
}

// checkSpares fails if a command could make a program where no spare can be moved.
func (v *View) checkSpares() error {
	for id := range v.Spares {
		for dir, st := range v.split {
			open := v.rules.FileVerdict(policy.FileRequest{Op: policy.OpMkdir, Path: dir + "/new"}) != policy.Deny
			if st.Dev != id.Dev && (open || resolve.Within(dir, v.rules.Home)) {
				return errNoView
			}
		}
		return nil
	}
	return errNoView
}
