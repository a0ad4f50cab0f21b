package resolve

import (
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func onProc(fd int) bool {
	var fs unix.Statfs_t
	return unix.Fstatfs(fd, &fs) == nil && fs.Type == unix.PROC_SUPER_MAGIC
}

// ProcEntry is a place in a process's directory: "environ" or "fd/3", for any of its threads.
type ProcEntry struct {
	PID  int
	Name string
	// Foreign marks a mount of /proc whose numbers need not be ours.
	Foreign bool
}

// InProcess says which process's entry a pinned file is.
func InProcess(fd int, canonical string) (ProcEntry, bool) {
	// The process is the first component that is a number, wherever /proc is mounted.
	rest := canonical
	for !startsWithDigit(rest) {
		var found bool
		if _, rest, found = strings.Cut(rest, "/"); !found {
			return ProcEntry{}, false
		}
	}
	if inProc(canonical) && len(canonical)-len(rest) != len("/proc/") {
		return ProcEntry{}, false
	}
	number, name, _ := strings.Cut(rest, "/")
	pid, err := strconv.Atoi(number)
	if err != nil || !onProc(fd) {
		return ProcEntry{}, false
	}
	if thread, ok := strings.CutPrefix(name, "task/"); ok {
		_, name, _ = strings.Cut(thread, "/")
	}
	return ProcEntry{pid, name, !isOurProc(fd)}, true
}

func startsWithDigit(s string) bool { return s != "" && '0' <= s[0] && s[0] <= '9' }

func isOurProc(fd int) bool {
	var theirs, ours unix.Stat_t
	return unix.Fstat(fd, &theirs) == nil && unix.Stat("/proc", &ours) == nil && theirs.Dev == ours.Dev
}

// ownIDs returns the task's process and thread id as the /proc that holds fd numbers them.
func (r *Resolver) ownIDs(fd int) (pid, tid int) {
	if !isOurProc(fd) {
		status, _ := r.Task.Status()
		if pids, tids := status.Ints("NStgid"), status.Ints("NSpid"); len(pids) > 1 && len(pids) == len(tids) {
			return pids[len(pids)-1], tids[len(tids)-1]
		}
	}
	return r.Task.PID(), r.Task.TID
}

// IsOwn reports whether the entry, in which fd lies, is one of the task's own process.
func (r *Resolver) IsOwn(fd int, e ProcEntry) bool {
	if !e.Foreign && e.PID == r.Task.PID() {
		return true
	}
	pid, tid := r.ownIDs(fd)
	return e.PID == pid || e.PID == tid
}

// InOwnProcess reports whether a pinned file lies in the directory of the task's own process.
func (r *Resolver) InOwnProcess(fd int, canonical string) bool {
	e, ok := InProcess(fd, canonical)
	return ok && r.IsOwn(fd, e)
}

func (w *walker) inOwnProcess() bool {
	dir, _ := readLink(w.cur)
	return w.InOwnProcess(w.cur, dir)
}

// SelfText returns what the link "self" or "thread-self" in the /proc that holds fd says to the task.
func (r *Resolver) SelfText(fd int, name string) (string, bool) {
	if name != "self" && name != "thread-self" || !onProc(fd) {
		return "", false
	}
	pid, tid := r.ownIDs(fd)
	if name == "self" {
		return strconv.Itoa(pid), true
	}
	return strconv.Itoa(pid) + "/task/" + strconv.Itoa(tid), true
}

// followInProc handles the links that are not plain text. Those in a process's directory lead
// straight to a file, and the kernel lets us through wherever we could trace that process.
func (w *walker) followInProc(name string, wantDir bool) (text string, done bool, err error) {
	if text, ok := w.SelfText(w.cur, name); ok {
		return text, true, nil
	}
	dir, err := readLink(w.cur)
	if err != nil {
		return "", true, err
	}
	entry, magic := InProcess(w.cur, dir)
	switch {
	case !magic:
		return "", false, nil
	case w.how.Resolve&unix.RESOLVE_NO_MAGICLINKS != 0:
		return "", true, unix.ELOOP
	case w.how.Resolve&(unix.RESOLVE_BENEATH|unix.RESOLVE_IN_ROOT) != 0:
		return "", true, unix.EXDEV
	}
	own := w.IsOwn(w.cur, entry)
	if !own && w.MayEnter != nil {
		if err := w.MayEnter(dir+"/"+name, entry); err != nil {
			return "", true, err
		}
	}
	flags := 0
	if wantDir {
		flags = unix.O_DIRECTORY
	}
	fd, err := w.lookUp(name, flags)
	if err != nil {
		return "", true, err
	}
	held := -1
	if own && entry.Name == "fd" {
		number, _ := strconv.Atoi(name)
		held = w.HeldFlags(number, fd)
	}
	if err = w.arrive(fd, ""); err == nil {
		w.held = held
	}
	return "", true, err
}
