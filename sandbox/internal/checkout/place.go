package checkout

import (
	"errors"
	"os"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/internal/projects"
	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Rule is the one under which the log has a committed version's arrival.
const Rule = "git-checkout"

// pinAt pins the entry at a canonical path, unless that leads elsewhere by now.
func pinAt(c *trap.Call, canonical string) (resolve.File, error) {
	f, err := c.Paths.Name(unix.AT_FDCWD, canonical)
	if err == nil && f.Path != canonical {
		f.Close()
		err = unix.ESTALE
	}
	return f, err
}

func (d *draft) pin(c *trap.Call) (resolve.File, error) { return pinAt(c, d.path) }

func (d *draft) request(change *gate.Change) *gate.Request {
	op := policy.OpWrite
	if d.content.Mode == gitrepo.Absent {
		op = policy.OpDelete
	}
	return fileRequest(op, d.path, change)
}

func fileRequest(op policy.FileOp, canonical string, change *gate.Change) *gate.Request {
	return &gate.Request{Event: audit.Event{Type: audit.TypeFilePrefix + audit.Type(op.String()), Operation: op.String(), Path: canonical}, Change: change}
}

// place replaces old, which is on the disk, by the draft in one step.
func (r *run) place(c *trap.Call, d *draft, old gitrepo.Content) (err error) {
	defer func() {
		if d.close(); err != nil {
			d.failure = err
		} else {
			d.placed, r.updated = true, append(r.updated, d.path)
		}
	}()
	for _, f := range r.projectsAt(d.path) {
		if f.Replaced = true; r.Session.Dir != "" {
			err = errors.Join(err, projects.Keep(r.Session.Dir, f))
		}
	}
	if d.usersOwn {
		_ = r.Session.Ledger.Add(displaced(d.path, old))
	}
	if err != nil {
		return err
	}
	f, err := d.pin(c)
	if err != nil {
		return err
	}
	defer f.Close()
	r.Planted.List(r.who, d.path)
	ruling := gate.Ruled(policy.Decision{Verdict: policy.Audit, Rule: Rule}, policy.ModeEnforce)
	if d.content.Mode == gitrepo.Absent {
		defer r.prune(c, path.Dir(d.path), d.repo.Top)
		return r.act(c, ruling, d.request(&gate.Change{Op: keep.Remove, File: &f}), func() error { return unix.Unlinkat(f.Dir, f.Name, 0) })
	}
	staged := resolve.File{FD: -1, Dir: f.Dir, Name: guard.StageName(), Held: -1}
	staged.Path = path.Join(path.Dir(d.path), staged.Name)
	defer func() { _ = unix.Unlinkat(f.Dir, staged.Name, 0) }()
	if err := r.act(c, gate.Unjudged(), d.request(&gate.Change{Op: keep.Create, File: &staged}), func() error { return d.stage(&staged) }); err != nil {
		return err
	}
	if err := unix.Fstatat(f.Dir, staged.Name, &staged.Stat, unix.AT_SYMLINK_NOFOLLOW); err != nil {
		return err
	}
	return r.act(c, ruling, d.request(&gate.Change{Op: keep.Rename, File: &staged, To: &f}), func() error {
		return unix.Renameat(f.Dir, staged.Name, f.Dir, f.Name)
	})
}

func (r *run) act(c *trap.Call, ruling gate.Ruling, req *gate.Request, act func() error) error {
	return r.Gate.Do(r.who, ruling, req, func() error { return c.Task.Do(act) })
}

// stage gives the draft a name that no task can use.
func (d *draft) stage(at *resolve.File) error {
	switch {
	case d.content.Mode == gitrepo.Symlink:
		return unix.Symlinkat(string(d.content.Data), at.Dir, at.Name)
	case d.copy != nil:
		dir, name := resolve.At(int(d.copy.Fd()))
		return unix.Linkat(dir, name, at.Dir, at.Name, unix.AT_SYMLINK_FOLLOW)
	}
	f, err := d.write(at.Dir, at.Name, unix.O_CREAT|unix.O_EXCL)
	if err != nil {
		return err
	}
	return f.Close()
}

func (d *draft) write(dir int, name string, flags int) (*os.File, error) {
	fd, err := unix.Openat(dir, name, flags|unix.O_WRONLY|unix.O_CLOEXEC, d.perm)
	if err != nil {
		return nil, err
	}
	f := os.NewFile(uintptr(fd), d.path)
	if _, err = f.Write(d.content.Data); err != nil {
		_ = f.Close()
		return nil, err
	}
	_ = unix.Fchmod(fd, d.perm)
	return f, nil
}

// prune removes the directories that git found not yet empty.
func (r *run) prune(c *trap.Call, dir, top string) {
	for ; len(dir) > len(top); dir = path.Dir(dir) {
		f, err := pinAt(c, dir)
		if err != nil {
			return
		}
		ruling := gate.Ruled(r.Session.Policy().JudgeCheckout(policy.FileRequest{Subject: r.who.Subject, Op: policy.OpRmdir, Path: dir}), r.Session.Settings.Files)
		if err = unix.EACCES; !ruling.Refuses() && !r.Guards.Own().Forbids(policy.OpRmdir, dir) {
			err = r.act(c, ruling, fileRequest(policy.OpRmdir, dir, &gate.Change{Op: keep.Remove, File: &f}), func() error {
				return unix.Unlinkat(f.Dir, f.Name, unix.AT_REMOVEDIR)
			})
		}
		if f.Close(); err != nil {
			return
		}
	}
}
