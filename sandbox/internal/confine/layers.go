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

// Reads traps opens for reading wherever something besides Landlock needs that. secrets says that
// variables were removed, which processes outside still hold.
func Reads(rules *policy.Policy, launch, secrets bool) Layer {
	return func(p Plan) (Plan, error) {
		mode := rules.Settings.Files
		// Landlock cannot keep an agent's memory from its commands, which share its domain.
		p.trapsReads = rules.Reads().Trap || launch && mode != policy.ModeDisabled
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
func Landlock(rules *policy.Policy, alone bool, refused error) Layer {
	return func(p Plan) (Plan, error) {
		enforced, mounts := rules.Settings.Files == policy.ModeEnforce, mayMount(&rules.Settings)
		hides := !p.trapsReads && len(rules.Reads().Hidden) > 0
		// A domain also forbids mounting.
		if !enforced || p.trapsReads && !alone || mounts && !hides {
			// Without it, only trapping keeps other processes' environments and the denied files closed.
			p.trapsReads = p.trapsReads || hides || mounts && enforced
			return p, nil
		}
		ruleset, err := newRuleset(hides, refused)
		switch {
		case err != nil && p.trapsReads:
			return p.without("no Landlock underneath the filter (" + err.Error() + ")"), nil
		case err != nil:
			p.trapsReads = true
			return p.without("reads are trapped after all: Landlock is not available (" + err.Error() + ")"), nil
		}
		grantChanges(ruleset, rules)
		if p.ruleset, p.hidesReads = ruleset, hides; hides {
			grantAround(ruleset, rules, "/")
		}
		if !p.trapsReads && seesPastLandlock() {
			p = p.without("root can read disks and other processes' environments: reads are not trapped")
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
