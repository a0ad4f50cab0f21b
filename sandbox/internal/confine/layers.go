package confine

import (
	"os"
	"path"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// Launch is what the layers need to know of one.
type Launch struct {
	// Dir is a directory for its spares, which need not exist. It is "" where there is no state directory.
	Dir string
	// Untraced is why its commands cannot be made to enter a domain, if they cannot.
	Untraced error
	// Rules and Kept are for Domains.
	Rules func() *policy.Policy
	Kept  func() []string
}

// obstacle says why commands can have no domains, if anything does.
func (l *Launch) obstacle(s *policy.Settings) string {
	switch {
	case l.Untraced != nil:
		return l.Untraced.Error()
	case s.Files != policy.ModeEnforce:
		return "file rules are not enforced"
	case mayMount(s):
		return "mount is not blocked"
	case s.Syscalls.Blocks("landlock_restrict_self"):
		return "landlock_restrict_self is blocked"
	case seesPastLandlock():
		return "root sees past Landlock"
	}
	return ""
}

// Reads traps opens for reading wherever something besides Landlock needs that. launch may be nil.
// secrets says that variables were removed, which processes outside still hold.
func Reads(rules *policy.Policy, launch *Launch, secrets bool) Layer {
	return func(p Plan) (Plan, error) {
		mode, asked := rules.Settings.Files, rules.Settings.WriteOnlyOpens
		// Landlock keeps an agent's memory from its commands only if they have domains of their own.
		if p.trapsReads = rules.Reads().Trap; launch != nil && mode != policy.ModeDisabled && !p.trapsReads {
			obstacle := launch.obstacle(&rules.Settings)
			if p.trapsReads = asked == nil || obstacle != ""; asked != nil && obstacle != "" {
				p.warning = "reads are trapped despite write_only_opens, or commands could read the agent's key: " + obstacle
			}
		}
		if secrets && !p.trapsReads && (mode != policy.ModeEnforce || seesPastLandlock()) {
			p.trapsReads = true
			p = p.without("reads are trapped after all: removed variables could be read from /proc")
		}
		return p, nil
	}
}

// Mounts notes those that there are, if tasks may make more.
func Mounts(s *policy.Settings) Layer {
	return func(p Plan) (Plan, error) {
		if mayMount(s) || s.Mode == policy.ModeAudit {
			p.mounts = resolve.ReadMounts(os.Getpid())
		}
		if mayMount(s) && s.Files == policy.ModeEnforce && seesPastLandlock() {
			p = p.without("root can change what paths mean: mount is not blocked")
		}
		return p, nil
	}
}

func mayMount(s *policy.Settings) bool { return !slices.Contains(s.Syscalls.Block, "mount") }

// Landlock catches a change that we failed to trap, and enforces the denials of reads that are not
// trapped at all. refused is why an earlier child could not put a ruleset on.
//
// A domain hides its processes from those of the next invocation, which then cannot find the session's
// server with lsof. So where reads are trapped, only an invocation that is alone in its session gets one.
func Landlock(rules *policy.Policy, launch *Launch, alone bool, refused error) Layer {
	return func(p Plan) (Plan, error) {
		enforced, mounts := rules.Settings.Files == policy.ModeEnforce, mayMount(&rules.Settings)
		hides := !p.trapsReads && (len(rules.Reads().Hidden) > 0 || launch != nil)
		// A domain also forbids mounting.
		if !enforced || p.trapsReads && !alone || mounts && !hides {
			// Without it, only trapping keeps other processes' environments and the denied files closed.
			p.trapsReads = p.trapsReads || hides && rules.Settings.Files != policy.ModeDisabled || mounts && enforced
			return p, nil
		}
		subject := policy.Commands
		if launch != nil {
			subject = policy.Agent
		}
		ruleset, err := newRuleset(hides, refused)
		if err == nil && hides {
			if p.view, err = newView(ruleset, landlock.Read, rules, subject, nil); err != nil {
				unix.Close(int(ruleset))
				p.trapsReads = true
				return Landlock(rules, launch, alone, refused)(p.without("reads are trapped after all: " + err.Error()))
			}
		}
		switch {
		case err != nil && p.trapsReads:
			return p.without("no Landlock underneath the filter (" + err.Error() + ")"), nil
		case err != nil:
			p.trapsReads = true
			return p.without("reads are trapped after all: Landlock is not available (" + err.Error() + ")"), nil
		}
		grantChanges(ruleset, rules)
		p.ruleset = ruleset
		if !p.trapsReads && seesPastLandlock() {
			p = p.without("root can read disks and other processes' environments: reads are not trapped")
		}
		return p, nil
	}
}

// Reserve adds the spares, and the domains of a launch's commands. Invocations that are no launch share one pool, so as
// not to make one at each start. A launch lasts long, and its agent has files that nobody else may read.
func Reserve(rules *policy.Policy, launch *Launch, stateDir string) Layer {
	within := func(dir, name string) string {
		if dir == "" {
			return ""
		}
		return dir + "/" + name
	}
	return func(p Plan) (Plan, error) {
		usual := pool{dir: within(stateDir, "spare"), dirs: 24, files: 8}
		switch settings := &rules.Settings; {
		case launch == nil && p.view != nil:
			p.view.Spares.draw(p.ruleset, landlock.Read, usual)
		case launch == nil:
		case p.view != nil:
			open := pool{dir: within(launch.Dir, "commands"), dirs: 96, files: 32}
			p.view.Spares.draw(p.ruleset, landlock.Read, open)
			p.view.Spares.draw(p.ruleset, landlock.Read, pool{dir: within(launch.Dir, "agent"), dirs: 16, files: 32, private: true})
			p.domains = &Domains{Required: true, Rules: launch.Rules, agent: p.view, pool: open}
		// A debugger must reach across commands, and a read that is logged is performed.
		case p.HasLandlock() && launch.obstacle(settings) == "" && settings.Syscalls.Blocks("ptrace") && !rules.Reads().Log:
			usual.dir = within(launch.Dir, "commands")
			p.domains = &Domains{Rules: launch.Rules, Kept: launch.Kept, pool: usual}
		}
		return p, nil
	}
}

func newRuleset(hides bool, refused error) (landlock.Ruleset, error) {
	switch {
	case refused != nil:
		return 0, refused
	case hides:
		return landlock.New(landlock.Change | landlock.Read)
	}
	return landlock.New(landlock.Change)
}

func grantChanges(ruleset landlock.Ruleset, rules *policy.Policy) {
	for _, root := range rules.WritableRoots() {
		// A root that is yet to be made is granted through its parent.
		for ruleset.GrantAt(unix.AT_FDCWD, root, landlock.Change) != nil && root != "/" {
			root = path.Dir(root)
		}
	}
	// The standard streams may be reopened by name.
	for fd := range 3 {
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err == nil && flags&unix.O_ACCMODE != unix.O_RDONLY {
			_ = ruleset.Grant(fd, landlock.Change)
		}
	}
}

// seesPastLandlock reports whether we, and so our tasks, have a capability that opens /proc/PID/environ
// from inside a domain. Whoever has one of them has the machine's disks in /dev, too.
func seesPastLandlock() bool {
	var data [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &data[0])
	return err != nil || data[0].Permitted&(1<<unix.CAP_SYS_ADMIN) != 0 || data[1].Permitted&(1<<(unix.CAP_PERFMON-32)) != 0
}
