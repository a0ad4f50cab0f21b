package checkout

import (
	"io"
	"os"
	"path"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// maxDraft bounds one file, and maxDrafts the descriptors that one git can have us hold.
const maxDraft, maxDrafts = 16 << 20, 4096

// run is one git process. It is a trap.Watcher.
type run struct {
	*Holder
	who     trap.Who
	stashes bool

	mu     sync.Mutex
	drafts map[string]*draft
	// updated are the paths that have changed on the disk.
	updated []string
}

// draft is what git has made of a path.
type draft struct {
	path    string
	repo    gitrepo.Repo
	refusal gate.Ruling
	content gitrepo.Content
	perm    uint32
	// usersOwn says that what is on the disk was not in HEAD when git came to it.
	usersOwn bool
	// scratch is the memory that git writes to, as its descriptor theirs. It is nil once content is whole.
	scratch *os.File
	theirs  int
	// copy is the file that will get the name, where the file system can make one without. No task has seen it.
	copy *os.File
	// stat is what git is told.
	stat unix.Stat_t
	// head is the last that it was judged under, and unfit says that no other can help.
	head          gitrepo.ID
	unfit, placed bool
	// failure is why one that was accepted could not be placed.
	failure error
}

func (d *draft) close() {
	_, _ = d.scratch.Close(), d.copy.Close()
	d.scratch, d.copy = nil, nil
}

// relative is the path in the draft's repository.
func (d *draft) relative() string { return d.path[min(len(d.repo.Top)+1, len(d.path)):] }

// hold makes a draft in place of the change.
func (r *run) hold(c *trap.Call, a Attempt) trap.Reply {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.drafts) >= maxDrafts {
		return trap.Fail(unix.ENOSPC)
	}
	d := &draft{path: a.File.Path, refusal: a.Ruling}
	d.repo, _ = gitrepo.Find(path.Dir(d.path))
	if old := r.drafts[d.path]; old != nil && !old.placed {
		d.usersOwn = old.usersOwn
		old.close()
	} else {
		d.usersOwn = isUncommitted(d)
	}
	switch r.drafts[d.path] = d; a.Op {
	case policy.OpDelete:
		return trap.Status(nil)
	case policy.OpSymlink:
		d.content, d.perm = gitrepo.Content{Mode: gitrepo.Symlink, Data: []byte(a.Request.Event.NewPath)}, 0o777
		d.stat = unix.Stat_t{Mode: unix.S_IFLNK | d.perm, Nlink: 1, Size: int64(len(d.content.Data))}
		return trap.Status(nil)
	}
	status, err := c.Task.Status()
	if err != nil {
		return trap.Fail(err)
	}
	fd, err := unix.MemfdCreate("draft", unix.MFD_CLOEXEC)
	if err != nil {
		return trap.Fail(err)
	}
	d.scratch, d.perm = os.NewFile(uintptr(fd), d.path), a.Mode&0o777&^uint32(status.Octal("Umask"))
	d.content.Mode = modeOf(d.perm)
	if d.theirs, err = c.Caller.Install(fd, a.Flags&unix.O_CLOEXEC != 0, true); err != nil {
		return trap.Fail(err)
	}
	return trap.Reply{Kind: trap.Sent}
}

func modeOf(perm uint32) gitrepo.Mode {
	if perm&0o100 != 0 {
		return gitrepo.Executable
	}
	return gitrepo.Plain
}

// seal takes what git has written. Whatever is written later is lost.
func (d *draft) seal(c *trap.Call) {
	var err error
	d.content.Data, err = io.ReadAll(io.NewSectionReader(d.scratch, 0, maxDraft+1))
	d.unfit = err != nil || len(d.content.Data) > maxDraft
	d.close()
	d.stat = unix.Stat_t{Mode: unix.S_IFREG | d.perm, Nlink: 1, Size: int64(len(d.content.Data))}
	f, err := d.pin(c)
	if err != nil {
		return
	}
	defer f.Close()
	_ = c.Task.Do(func() (err error) {
		if d.copy, err = d.write(f.Dir, ".", unix.O_TMPFILE); err != nil {
			return err
		}
		return unix.Fstat(int(d.copy.Fd()), &d.stat)
	})
}

// backdate keeps git from reading the path, as it would to check a file that is no older than its index.
func (d *draft) backdate() {
	var index unix.Stat_t
	if d.copy != nil && unix.Stat(d.repo.Dir+"/index", &index) == nil && index.Mtim.Sec <= d.stat.Mtim.Sec {
		_ = os.Chtimes(resolve.Alias(int(d.copy.Fd())), time.Time{}, time.Unix(index.Mtim.Sec-1, 0))
		_ = unix.Fstat(int(d.copy.Fd()), &d.stat)
	}
}

// onDisk reads a path. A directory, or a file that cannot be read, has a mode that no commit has.
func onDisk(canonical string) gitrepo.Content {
	var st unix.Stat_t
	if unix.Lstat(canonical, &st) == unix.ENOENT {
		return gitrepo.Content{}
	}
	if text, err := os.Readlink(canonical); err == nil {
		return gitrepo.Content{Mode: gitrepo.Symlink, Data: []byte(text)}
	}
	data, err := gitrepo.ReadFile(canonical, maxDraft)
	if err != nil {
		return gitrepo.Content{Mode: "unreadable"}
	}
	return gitrepo.Content{Mode: modeOf(st.Mode), Data: data}
}
