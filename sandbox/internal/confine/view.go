package confine

import (
	"errors"
	"os"
	"path"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// A View is what a Landlock ruleset lets be read. Landlock only grants, and only what exists. So a directory
// that holds a hidden path is split: it is not granted itself, but its other entries are, one by one.
type View struct {
	// Spares are granted too, and are for whatever is made in a split directory.
	Spares Spares

	rules   *policy.Policy
	subject policy.Subject
	access  landlock.Access
	// closed are further trees that are left out.
	closed []string
	grants map[string]resolve.ID
	split  map[string]unix.Stat_t
	built  time.Time
}

// maxEntries bounds the work for a view. A rule that opens **/*.md beneath a hidden tree splits each of its directories.
const maxEntries = 10_000

var errTooWide = errors.New("too many files lie beside hidden ones")

// Readable reports whether a side is to be granted a file, or all that lies in a directory.
func Readable(rules *policy.Policy, s policy.Subject, name string, isDir bool) bool {
	reach := rules.ReachOf(policy.FileRequest{Subject: s, Op: policy.OpRead, Path: name})
	return reach == policy.ReachAll ||
		reach == policy.ReachPartial && !isDir && rules.FileVerdict(policy.FileRequest{Subject: s, Op: policy.OpRead, Path: name}) <= policy.Audit
}

// newView grants access to what s may read.
func newView(ruleset landlock.Ruleset, access landlock.Access, rules *policy.Policy, s policy.Subject, closed []string) (*View, error) {
	v := &View{
		Spares: Spares{}, rules: rules, subject: s, access: access, closed: closed,
		grants: map[string]resolve.ID{}, split: map[string]unix.Stat_t{}, built: time.Now(),
	}
	left := maxEntries
	var visit func(dir int, name, canonical string, isDir bool)
	visit = func(dir int, name, canonical string, isDir bool) {
		if left--; left < 0 {
			return
		}
		switch v.reach(canonical, isDir) {
		case policy.ReachAll:
			if id, ok := grant(ruleset, access, dir, name, isDir); ok {
				v.grants[canonical] = id
			}
		case policy.ReachPartial:
			v.list(canonical, visit)
		case policy.ReachNone:
		}
	}
	if visit(unix.AT_FDCWD, "/.", "/", true); left < 0 {
		return nil, errTooWide
	}
	return v, nil
}

func (v *View) reach(canonical string, isDir bool) policy.Reach {
	const devices, memory = "/dev", "/dev/shm"
	split := false
	for _, tree := range v.closed {
		switch {
		// Programs are run from there.
		case tree == devices && resolve.Within(canonical, memory):
		case resolve.Within(canonical, tree) && canonical != devices:
			return policy.ReachNone
		case resolve.Within(tree, canonical):
			split = true
		}
	}
	if !isDir && Readable(v.rules, v.subject, canonical, false) {
		return policy.ReachAll
	} else if !isDir {
		return policy.ReachNone
	}
	req := policy.FileRequest{Subject: v.subject, Op: policy.OpRead, Path: canonical}
	reach := v.rules.ReachOf(req)
	if req.Op = policy.OpList; reach == policy.ReachAll && (split || v.access&landlock.List != 0 && v.rules.ReachOf(req) != reach) {
		return policy.ReachPartial
	}
	return reach
}

// grant follows no symlink, whose target has rules of its own. An entry that has changed its kind was not judged.
func grant(ruleset landlock.Ruleset, access landlock.Access, dir int, name string, isDir bool) (id resolve.ID, ok bool) {
	f, err := resolve.Child(dir, name, "")
	if err != nil {
		return id, false
	}
	defer f.Close()
	return resolve.IDOf(&f.Stat), f.Is(unix.S_IFDIR) == isDir && !f.Is(unix.S_IFLNK) && ruleset.Grant(f.FD, access) == nil
}

// list visits the entries of a split directory.
func (v *View) list(dir string, visit func(dir int, name, canonical string, isDir bool)) {
	fd, err := unix.Openat2(unix.AT_FDCWD, dir, &unix.OpenHow{Flags: unix.O_DIRECTORY | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_SYMLINKS})
	// A container's filter may not know that call.
	if errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) {
		fd, err = unix.Open(dir, unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	}
	if err != nil {
		// The home directory may lie beyond one that can be searched but not listed.
		for at := v.rules.Home; len(at) > len(dir); at = path.Dir(at) {
			if path.Dir(at) == dir {
				visit(unix.AT_FDCWD, at, at, true)
			}
		}
		return
	}
	f := os.NewFile(uintptr(fd), dir)
	defer f.Close()
	var st unix.Stat_t
	_ = unix.Fstat(fd, &st)
	v.split[dir] = st
	entries, _ := f.ReadDir(-1)
	for _, e := range entries {
		if e.Type()&os.ModeSymlink == 0 {
			visit(fd, e.Name(), path.Join(dir, e.Name()), e.IsDir())
		}
	}
}

// current reports whether no split directory has changed. A file system's clock may tick only every 10 ms.
func (v *View) current() bool {
	for dir, was := range v.split {
		var now unix.Stat_t
		if unix.Lstat(dir, &now) != nil || now.Ino != was.Ino || now.Ctim != was.Ctim || v.built.Sub(time.Unix(now.Ctim.Unix())).Abs() < 20*time.Millisecond {
			return false
		}
	}
	return true
}
