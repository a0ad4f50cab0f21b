package planted

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/later"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Move amends the ruling on a rename or a hard link. Where a file was judged by its content, it returns the
// act to take the rename's place: whoever has the file open, or another name for it, could still change it.
func (g *Guard) Move(who trap.Who, op policy.FileOp, from, to *resolve.File, r gate.Ruling) (_ gate.Ruling, act func(flags uint) error) {
	if r.Mode == policy.ModeDisabled || r.Verdict == policy.Deny && r.Refuses() {
		return r, nil
	}
	if r = g.ruling(r, g.completes(who.Subject, to.Path)); from.Is(unix.S_IFDIR) {
		return g.ruling(r, g.tree(who, from.Path, to.Path)), nil
	}
	regular := from.Is(unix.S_IFREG)
	source, target := g.placeOf(who.Subject, from.Path, onDisk, false), g.placeOf(who.Subject, to.Path, onDisk, !regular)
	switch {
	case source.kind != ordinary && source.kind != way && (op == policy.OpLink || !g.removable(who.PID, source, from.Path)):
		return g.ruling(r, source.refusal()), nil
	case !regular && target.kind == ordinary:
		return g.Symlink(who, to.Path, "", r), nil
	case target.kind == ordinary, target.kind == way && regular:
		return r, nil
	case !regular, op == policy.OpLink, target.kind == agentSetting:
		return g.ruling(r, target.refusal()), nil
	}
	text, err := gitrepo.ReadFile(from.Path, maxContent)
	old, _ := gitrepo.ReadFile(to.Path, maxContent)
	v := g.content(target, to.Path, string(old), string(text))
	if err != nil || len(text) == 0 && !target.disposable {
		v = target.refusal()
	}
	if r = g.ruling(r, v); !r.Refuses() {
		g.list(who, to.Path, v.listed...)
	}
	if v.rule != "" {
		return r, nil
	}
	return r, func(flags uint) error { return replace(from, to, text, flags) }
}

func replace(from, to *resolve.File, text []byte, flags uint) error {
	if flags&^unix.RENAME_NOREPLACE != 0 {
		return unix.EINVAL
	}
	if resolve.IDOf(&from.Stat) == resolve.IDOf(&to.Stat) {
		return nil
	}
	staged := guard.StageName()
	fd, err := unix.Openat(to.Dir, staged, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o600)
	if err != nil {
		return err
	}
	f := os.NewFile(uintptr(fd), to.Path)
	_, err = f.Write(text)
	_ = unix.Fchown(fd, int(from.Stat.Uid), int(from.Stat.Gid))
	_ = unix.Fchmod(fd, from.Stat.Mode&0o777)
	_ = unix.UtimesNano(resolve.Alias(fd), []unix.Timespec{from.Stat.Atim, from.Stat.Mtim})
	if err = errors.Join(err, f.Close()); err == nil {
		err = unix.Renameat2(to.Dir, staged, to.Dir, to.Name, flags)
	}
	if err != nil {
		_ = unix.Unlinkat(to.Dir, staged, 0)
		return err
	}
	return unix.Unlinkat(from.Dir, from.Name, 0)
}

// completes judges a directory that a new entry would make a git directory, since nothing in it has been judged yet.
func (g *Guard) completes(who policy.Subject, entry string) verdict {
	dir := path.Dir(entry)
	if !slices.Contains(markers, path.Base(entry)) || !g.covers(who, dir+"/config") || onDisk(entry) {
		return verdict{}
	}
	after := view(func(name string) bool { return name == entry || onDisk(name) })
	if !after.isGitDir(dir) {
		return verdict{}
	}
	names := []string{dir + "/config", dir + "/config.worktree", dir + "/commondir", dir + "/hooks"}
	hooks, err := os.ReadDir(dir + "/hooks")
	if errors.Is(err, fs.ErrPermission) {
		return place{rule: ruleHooks}.refusal()
	}
	for _, e := range hooks {
		names = append(names, dir+"/hooks/"+e.Name())
	}
	for _, name := range names {
		if p := g.placeOf(who, name, after, false); p != g.placeOf(who, name, onDisk, false) {
			if v := g.arrival(trap.Who{}, p, name, name); v.rule != "" {
				return v
			}
		}
	}
	return verdict{}
}

// tree judges all that a directory's new name would make something else than it is.
func (g *Guard) tree(who trap.Who, from, to string) (v verdict) {
	workspace := g.Session.Policy().Workspace
	known := g.covers(who.Subject, from)
	installed := func(name string) bool { return later.InDependencies(strings.TrimPrefix(name, workspace) + "/x") }
	// A package manager renames trees by the thousand.
	if !known && !g.covers(who.Subject, to) || known && installed(from) && installed(to) && path.Base(to) != "hooks" && !strings.Contains(to, "/.git") {
		return v
	}
	after := view(func(name string) bool {
		if resolve.Within(name, to) {
			name = from + name[len(to):]
		}
		return onDisk(name)
	})
	_ = filepath.WalkDir(from, func(name string, e fs.DirEntry, err error) error {
		if err != nil {
			if errors.Is(err, fs.ErrPermission) && (!known || installed(from)) {
				v = verdict{rule: ruleSettings, why: name + " cannot be listed, and may hold what git or an agent would run; make it readable first"}
				return fs.SkipAll
			}
			return nil
		}
		if e.IsDir() {
			return nil
		}
		moved, isLink := to+name[len(from):], e.Type()&fs.ModeSymlink != 0
		g.Changing(who, moved)
		switch was, now := g.placeOf(who.Subject, name, onDisk, isLink), g.placeOf(who.Subject, moved, after, isLink); {
		case was.kind != now.kind && was.kind != ordinary && was.kind != way && !g.removable(who.PID, was, name):
			v = was.refusal()
		case isLink && g.leadsToGitDir(who.Subject, moved) && !g.leadsToGitDir(who.Subject, name):
			v = place{rule: ruleSettings}.refusal()
		case was.kind != now.kind, now.kind == pointer && !isLink:
			v = g.arrival(who, now, name, moved)
		}
		if v.rule != "" {
			return fs.SkipAll
		}
		return nil
	})
	return v
}

// arrival judges a file that is at name, and would be at moved without being written.
func (g *Guard) arrival(who trap.Who, p place, name, moved string) (v verdict) {
	var st unix.Stat_t
	switch err := unix.Lstat(name, &st); {
	case p.kind == ordinary, errors.Is(err, unix.ENOENT), st.Mode&unix.S_IFMT == unix.S_IFDIR, p.kind == way && st.Mode&unix.S_IFMT == unix.S_IFREG:
		return v
	case st.Mode&unix.S_IFMT != unix.S_IFREG, st.Nlink > 1, p.kind == agentSetting:
		v = p.refusal()
	default:
		g.Handovers.Await(&st)
		if text, err := readStill(name); err != nil {
			v = p.refusal()
		} else if v = g.content(p, moved, "", text); v.rule == "" {
			g.list(who, moved, v.listed...)
			return v
		}
	}
	v.why = "that would bring " + moved + " into force: " + v.why
	return v
}

// readStill reads a file unless somebody has it open for writing, which is when the kernel refuses a lease.
func readStill(name string) (string, error) {
	f, err := os.OpenFile(name, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return "", err
	}
	defer f.Close()
	if _, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_RDLCK); errors.Is(err, unix.EAGAIN) {
		return "", err
	}
	_, _ = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
	text, err := io.ReadAll(io.LimitReader(f, maxContent+1))
	return string(text), err
}
