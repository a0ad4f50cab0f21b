package planted

import (
	"errors"
	"io"
	"os"
	"path"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// A file that is judged by its content is never opened for writing. The task gets a copy in memory, with a lock
// that lasts until its last descriptor is closed. Then the copy is judged, and written to the file.
type draft struct {
	who   trap.Who
	path  string
	place place
	old   string
	isNew bool
	// file is the real one, and memory the copy as it was first described.
	file, memory *os.File
	first        unix.Stat_t
}

type drafts struct {
	count atomic.Int32
	mu    sync.Mutex
	list  []*draft
}

// closeCheck is how soon a draft is judged if no trapped call comes first.
const closeCheck, maxDrafts = 20 * time.Millisecond, 256

// Open amends the ruling on an open for writing, and reports whether its descriptor must go through Divert.
func (g *Guard) Open(c *trap.Call, f *resolve.File, r gate.Ruling) (_ gate.Ruling, divert bool) {
	if r.Mode != policy.ModeEnforce || r.Verdict == policy.Deny || f.Exists() && !f.Is(unix.S_IFREG) {
		return r, false
	}
	switch p := g.placeOf(c.Subject, f.Path, onDisk, false); {
	case p.kind != settings && p.kind != pointer && p.kind != hook:
		return r, false
	case !c.Performs() && p.kind == settings:
		return g.ruling(r, p.refusal()), false
	case !c.Performs():
		g.list(c.Who, f.Path, "")
		return r, false
	}
	return r, true
}

// Divert takes fd, which is f opened with flags and not truncated, and returns the task's in its place.
func (g *Guard) Divert(c *trap.Call, f *resolve.File, fd, flags int) (theirs int, err error) {
	d := &draft{who: c.Who, path: f.Path, place: g.placeOf(c.Subject, f.Path, onDisk, false), isNew: !f.Exists(), file: os.NewFile(uintptr(fd), f.Path)}
	d.who.Caller = nil
	if theirs, err = d.copy(flags); err == nil && g.drafts.count.Load() >= maxDrafts {
		unix.Close(theirs)
		err = unix.ENFILE
	}
	if err != nil {
		d.close()
		return -1, err
	}
	// git reads this back at once, with a call that may not be trapped.
	if d.isNew && path.Base(d.path) == "commondir" && g.pointer(d.path, "../..").rule == "" {
		_, _ = d.file.WriteString("../..\n")
	}
	g.drafts.mu.Lock()
	defer g.drafts.mu.Unlock()
	if g.drafts.list = append(g.drafts.list, d); g.drafts.count.Add(1) == 1 {
		time.AfterFunc(closeCheck, g.watch)
	}
	return theirs, nil
}

func (d *draft) copy(flags int) (theirs int, err error) {
	old, err := gitrepo.ReadFile(resolve.Alias(int(d.file.Fd())), maxContent)
	if err != nil {
		return -1, err
	}
	fd, err := unix.MemfdCreate("draft", unix.MFD_CLOEXEC)
	if err != nil {
		return -1, err
	}
	d.old, d.memory = string(old), os.NewFile(uintptr(fd), d.path)
	if _, err = d.memory.Write(old); err != nil {
		return -1, err
	}
	if theirs, err = unix.Open(resolve.Alias(fd), flags&(unix.O_ACCMODE|unix.O_APPEND)|unix.O_CLOEXEC, 0); err != nil {
		return -1, err
	}
	if err = errors.Join(unix.Flock(theirs, unix.LOCK_SH), unix.Fstat(int(d.file.Fd()), &d.first), unix.Fchmod(fd, d.first.Mode&0o777), unix.Fstat(fd, &d.first)); err != nil {
		unix.Close(theirs)
	}
	return theirs, err
}

func (d *draft) close() { _, _ = d.file.Close(), d.memory.Close() }

func (g *Guard) watch() {
	if g.Settle(); g.drafts.count.Load() > 0 {
		time.AfterFunc(closeCheck, g.watch)
	}
}

// Settle judges the drafts that have been closed. It comes before each call is answered, and before a step ends.
func (g *Guard) Settle() {
	if g.drafts.count.Load() == 0 {
		return
	}
	g.drafts.mu.Lock()
	defer g.drafts.mu.Unlock()
	g.drafts.list = slices.DeleteFunc(g.drafts.list, func(d *draft) bool {
		if g.Handovers.Await(&d.first); unix.Flock(int(d.memory.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
			return false
		}
		g.commit(d)
		d.close()
		g.drafts.count.Add(-1)
		return true
	})
}

func (g *Guard) commit(d *draft) {
	text, err := io.ReadAll(io.NewSectionReader(d.memory, 0, maxContent+1))
	v, fd := g.content(d.place, d.path, d.old, string(text)), int(d.file.Fd())
	var now, there, ours unix.Stat_t
	if errors.Join(err, unix.Fstat(int(d.memory.Fd()), &now)) != nil || len(text) == 0 && d.place.kind == hook {
		v = d.place.refusal()
	}
	if v.rule != "" {
		v.why += "; what was written is discarded"
		req := &gate.Request{Event: audit.Event{Type: audit.TypeFilePrefix + "write", Operation: "write", Path: d.path}}
		_ = g.Gate.Do(d.who, g.ruling(gate.Unjudged(), v), req, nil)
		if d.isNew && unix.Fstat(fd, &ours) == nil && unix.Lstat(d.path, &there) == nil && resolve.IDOf(&there) == resolve.IDOf(&ours) {
			_ = unix.Unlink(d.path)
		}
		return
	}
	// The gate has let the open pass, and undo has kept the file.
	g.list(d.who, d.path, v.listed...)
	if err = d.file.Truncate(0); err == nil {
		_, err = unix.Pwrite(fd, text, 0)
	}
	if err != nil {
		g.Gate.Warn(d.who.Outlet, "write "+d.path+": "+err.Error())
	}
	if now.Mode != d.first.Mode {
		_ = unix.Fchmod(fd, now.Mode&0o777)
	}
	if now.Mtim.Nano() < d.first.Mtim.Nano() {
		_ = unix.UtimesNano(resolve.Alias(fd), []unix.Timespec{now.Atim, now.Mtim})
	}
}
