package checkout

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
)

// origins knows which commits were reachable when the session began. Refs are many, so a repository's are noted
// only when the session is about to change one: until then they are not its work.
//
// That holds for the project's repository, whose identity is noted before the session's first change of any kind.
// Any other may be one that a command has built elsewhere, so its refs count only if they are older than that change.
type origins struct {
	begin sync.Once
	// noted holds the resolve.ID of each git directory that has been seen to.
	noted sync.Map
}

// In the session's directory, originsDir holds a file of tips for each git directory. beganFile has the time
// of the first change as its ctime, and untouched is the name of the project's file while it has none.
const (
	originsDir, beganFile, untouched = "git", "began", ".untouched"
	originsVersion                   = "tips 1\n"
)

// Before is told of each change that may be about to happen.
func (h *Holder) Before(change *gate.Change) {
	s := h.Session
	if change == nil || s.Dir == "" {
		return
	}
	h.origins.begin.Do(func() { begin(s) })
	for _, f := range [...]*resolve.File{change.File, change.To} {
		if f == nil {
			continue
		}
		for _, entry := range [...]string{"/refs", "/HEAD", "/packed-refs", "/worktrees"} {
			for rest, found := f.Path, true; found; {
				if _, rest, found = strings.Cut(rest, entry); found {
					h.origins.note(s, f.Path[:len(f.Path)-len(rest)-len(entry)])
				}
			}
		}
	}
}

func tipsFile(s *session.Session, id resolve.ID) string {
	return filepath.Join(s.Dir, originsDir, fmt.Sprint(id.Dev, "-", id.Ino))
}

func identify(dir string) (id resolve.ID, ok bool) {
	var st unix.Stat_t
	err := unix.Stat(dir, &st)
	return resolve.IDOf(&st), err == nil
}

// exclusively runs f while no other invocation of the session does.
func exclusively(s *session.Session, f func()) {
	dir := filepath.Join(s.Dir, originsDir)
	_ = os.MkdirAll(dir, 0o700)
	if lock, err := unix.Open(dir, unix.O_RDONLY|unix.O_CLOEXEC, 0); err == nil {
		defer unix.Close(lock)
		for unix.Flock(lock, unix.LOCK_EX) == unix.EINTR {
		}
		f()
	}
}

func begin(s *session.Session) {
	name := filepath.Join(s.Dir, originsDir, beganFile)
	if unix.Access(name, unix.F_OK) == nil {
		return
	}
	exclusively(s, func() {
		project, found := gitrepo.Find(s.Policy().Workspace)
		if id, ok := identify(project.Common); found && ok && unix.Access(name, unix.F_OK) != nil {
			_ = unix.Mknod(tipsFile(s, id)+untouched, unix.S_IFREG|0o600, 0)
		}
		_ = unix.Mknod(name, unix.S_IFREG|0o600, 0)
	})
}

// note writes down the tips of dir, if that is a git directory and nobody has. After a failure fewer of them count, never more.
func (o *origins) note(s *session.Session, dir string) {
	id, ok := identify(dir)
	if _, seen := o.noted.Load(id); !ok || seen {
		return
	}
	name := tipsFile(s, id)
	if unix.Access(dir+"/objects", unix.F_OK) != nil && unix.Access(name+untouched, unix.F_OK) != nil && unix.Access(name, unix.F_OK) != nil {
		return
	}
	exclusively(s, func() {
		var began unix.Stat_t
		if unix.Access(name, unix.F_OK) == nil || unix.Stat(filepath.Join(s.Dir, originsDir, beganFile), &began) != nil {
			return
		}
		// The file comes first, for the sake of the look above, and the mark goes in any case.
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600)
		before := time.Unix(began.Ctim.Unix())
		if unix.Unlink(name+untouched) == nil {
			before = time.Time{}
		}
		if err != nil {
			return
		}
		defer f.Close()
		text := []byte(originsVersion)
		for _, tip := range gitrepo.Tips(dir, before) {
			text = append(append(text, tip.String()...), '\n')
		}
		_, _ = f.Write(text)
	})
	o.noted.Store(id, true)
}

// of returns the tips of a git directory.
func (o *origins) of(s *session.Session, dir string) (tips []gitrepo.ID) {
	id, ok := identify(dir)
	if !ok || s.Dir == "" {
		return nil
	}
	o.begin.Do(func() { begin(s) })
	o.note(s, dir)
	text, _ := os.ReadFile(tipsFile(s, id))
	if lines, known := strings.CutPrefix(string(text), originsVersion); known {
		for line := range strings.Lines(lines) {
			if hash, whole := strings.CutSuffix(line, "\n"); whole {
				tips = append(tips, gitrepo.ParseID(hash))
			}
		}
	}
	return tips
}
