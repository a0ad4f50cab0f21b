package checkout

import (
	"maps"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// afterwards is what runs when a call has returned.
type afterwards = func(c *trap.Call, result int64) int64

// Entering picks out the calls by which git finishes a draft, looks at one, or moves HEAD.
func (r *run) Entering(c *trap.Call) (afterwards, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch c.Nr {
	case unix.SYS_CLOSE:
		return r.finishing(c.Int(0), 0), nil
	case unix.SYS_FSTAT:
		return r.finishing(c.Int(0), c.Args[1]), nil
	case unix.SYS_NEWFSTATAT:
		if c.Int(3)&unix.AT_EMPTY_PATH != 0 {
			return r.finishing(c.Int(0), c.Args[2]), nil
		}
		return r.looking(c, c.At(0, 0), c.Args[2]), nil
	case sysLstat:
		return r.looking(c, c.Link(), c.Args[1]), nil
	case unix.SYS_OPENAT:
		return r.dropping(c, c.Args[1])
	case sysOpen:
		return r.dropping(c, c.Args[0])
	case sysRename, unix.SYS_RENAMEAT, unix.SYS_RENAMEAT2:
		return r.locked(func(c *trap.Call, result int64) int64 {
			r.settle(c, r.waiting(), false)
			return result
		}), nil
	}
	return nil, nil
}

func (r *run) locked(f afterwards) afterwards {
	return func(c *trap.Call, result int64) int64 {
		r.mu.Lock()
		defer r.mu.Unlock()
		return f(c, result)
	}
}

// waiting returns the drafts that are not on the disk, in order.
func (r *run) waiting() (list []*draft) {
	for _, name := range slices.Sorted(maps.Keys(r.drafts)) {
		if d := r.drafts[name]; !d.placed {
			list = append(list, d)
		}
	}
	return list
}

// finishing is for a close, or for the fstat before it, whose answer at addr goes into git's index.
func (r *run) finishing(fd int, addr uint64) afterwards {
	for _, d := range r.drafts {
		if d.scratch == nil || d.theirs != fd {
			continue
		}
		return r.locked(func(c *trap.Call, result int64) int64 {
			d.seal(c)
			if r.settle(c, []*draft{d}, false); !d.placed {
				d.backdate()
			} else {
				_ = unix.Lstat(d.path, &d.stat)
			}
			if addr != 0 {
				_ = c.Task.Write(addr, task.BytesOf(&d.stat))
			}
			return result
		})
	}
	return nil
}

// looking is for a stat of a path, whose answer is at addr.
func (r *run) looking(c *trap.Call, p trap.Place, addr uint64) afterwards {
	name, _ := c.Path(p.Addr)
	for drafted := range r.drafts {
		if path.Base(drafted) != path.Base(name) {
			continue
		}
		return r.locked(func(c *trap.Call, result int64) int64 {
			f, err := c.Paths.Name(p.Dir, name)
			if err != nil {
				return result
			}
			defer f.Close()
			switch d := r.drafts[f.Path]; {
			// Giving a file its name changes its ctime, which git would take for an edit.
			case d == nil, result != 0 && result != -int64(unix.ENOENT), d.placed && (d.stat.Ino != f.Stat.Ino || d.stat.Mtim != f.Stat.Mtim) && d.stat.Ino != 0:
				return result
			case d.content.Mode == gitrepo.Absent && d.placed:
				return result
			case d.content.Mode == gitrepo.Absent:
				return -int64(unix.ENOENT)
			default:
				_ = c.Task.Write(addr, task.BytesOf(&d.stat))
				return 0
			}
		})
	}
	return nil
}

// dropping keeps git stash from dropping an entry that it has not really applied.
func (r *run) dropping(c *trap.Call, addr uint64) (afterwards, error) {
	if !r.stashes {
		return nil, nil
	}
	name, _ := c.Path(addr)
	if strings.HasSuffix(name, "refs/stash.lock") && len(r.waiting()) > 0 {
		return nil, unix.EACCES
	}
	return nil, nil
}

func (r *run) asSeen(f *resolve.File) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if d := r.drafts[f.Path]; d != nil && !d.placed {
		f.Stat = d.stat
	}
}

// Exiting judges what is left, and fails git if any of it is refused.
func (r *run) Exiting(c *trap.Call, status int) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.settle(c, r.waiting(), true); r.conclude() && status == 0 {
		return 1
	}
	return status
}

// Ended is all that comes if git is killed.
func (r *run) Ended() {
	r.runs.CompareAndDelete(r.who.PID, r)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.conclude()
}
