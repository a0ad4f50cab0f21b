package sandbox

import (
	"os"
	"path"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// landlock returns the ruleset that goes underneath the filter, or 0. It catches a change that we
// failed to trap, and enforces the denials of reads that are not trapped at all.
//
// A Landlock domain hides its processes from those of the next invocation, which then cannot find
// the session's server with lsof. So where reads are trapped, only a lone invocation gets one.
func (s *supervisor) landlock() int {
	s.hidden = hiddenReads{}
	if s.Secrets && !s.reads.Trap && (s.settings.Files != policy.ModeEnforce || seesPastLandlock()) {
		s.reads.Trap = true
		s.hidden.degraded = append(s.hidden.degraded, "reads are trapped after all: removed variables could be read from /proc")
	}
	// A domain also forbids mounting.
	mounts := !slices.Contains(s.settings.Syscalls.Block, "mount")
	if mounts || s.settings.Mode == policy.ModeAudit {
		s.guards.mounts = resolve.ReadMounts(s.pid)
	}
	if mounts && s.settings.Files == policy.ModeEnforce && seesPastLandlock() {
		s.hidden.degraded = append(s.hidden.degraded, "root can change what paths mean: mount is not blocked")
	}
	hides := !s.reads.Trap && len(s.reads.Hidden) > 0
	if s.settings.Files != policy.ModeEnforce || s.reads.Trap && !s.Alone || mounts && !hides {
		// Without it, only trapping keeps other processes' environments and the denied files closed.
		s.reads.Trap = s.reads.Trap || hides || mounts && s.settings.Files == policy.ModeEnforce
		return 0
	}
	handled := landlock.Change
	if hides {
		handled |= landlock.Read
	}
	rules, err := landlock.Ruleset(0), s.noLandlock
	if err == nil {
		rules, err = landlock.New(handled)
	}
	if err != nil {
		if !s.reads.Trap {
			s.reads.Trap = true
			s.hidden.degraded = append(s.hidden.degraded, "reads are trapped after all: Landlock is not available ("+err.Error()+")")
		} else {
			s.hidden.degraded = append(s.hidden.degraded, "no Landlock underneath the filter ("+err.Error()+")")
		}
		return 0
	}
	for _, root := range s.Policy.WritableRoots() {
		// A root that is yet to be made is granted through its parent.
		for rules.GrantAt(unix.AT_FDCWD, root, landlock.Change) != nil && root != "/" {
			root = path.Dir(root)
		}
	}
	// The standard streams may be reopened by name.
	for fd := range 3 {
		if isWritable(fd) {
			_ = rules.Grant(fd, landlock.Change)
		}
	}
	if hides {
		s.hidden.grant(s, rules)
	}
	if !s.reads.Trap && seesPastLandlock() {
		s.hidden.degraded = append(s.hidden.degraded, "root can read disks and other processes' environments: reads are not trapped")
	}
	return int(rules)
}

// seesPastLandlock reports whether we, and so our tasks, have a capability that opens /proc/PID/environ
// from inside a domain. Whoever has one of them has the machine's disks in /dev, too.
func seesPastLandlock() bool {
	var data [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &data[0])
	return err != nil || data[0].Permitted&(1<<unix.CAP_SYS_ADMIN) != 0 || data[1].Permitted&(1<<(unix.CAP_PERFMON-32)) != 0
}

// grantAround grants reading whatever lies in dir, and is not hidden or on the way to what is.
func (s *supervisor) grantAround(rules landlock.Ruleset, dir string) {
	f, err := os.OpenFile(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	if err != nil {
		s.grantUnlisted(rules, dir)
		return
	}
	defer f.Close()
	entries, _ := f.ReadDir(-1)
	fd := int(f.Fd())
	for _, e := range entries {
		if e.Type()&os.ModeSymlink != 0 {
			continue
		}
		switch name := path.Join(dir, e.Name()); {
		case s.readable(name, e.IsDir()):
			_ = rules.GrantAt(fd, e.Name(), landlock.Read)
		case e.IsDir() && s.Policy.Readable(name) == policy.ReachPartial:
			s.grantAround(rules, name)
		}
	}
}

// grantUnlisted goes on towards the home directory through one that can be searched but not listed.
func (s *supervisor) grantUnlisted(rules landlock.Ruleset, dir string) {
	for at := s.Policy.Home; len(at) > len(dir); at = path.Dir(at) {
		if path.Dir(at) == dir {
			s.grantAround(rules, at)
		}
	}
}

func (s *supervisor) readable(name string, isDir bool) bool {
	reach := s.Policy.Readable(name)
	return reach == policy.ReachAll ||
		reach == policy.ReachPartial && !isDir && s.Policy.JudgeFile(policy.FileRequest{Op: policy.OpRead, Path: name}).Verdict <= policy.Audit
}

func isWritable(fd int) bool {
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	return err == nil && flags&unix.O_ACCMODE != unix.O_RDONLY
}
