package resolve

import (
	"errors"
	"path"
	"strings"

	"golang.org/x/sys/unix"
)

const maxLinks = 40

// walker looks a path up one component at a time: for /proc, whose links mean something else
// to us than to the task, for a task with its own root, and for openat2's flags.
type walker struct {
	*Resolver
	how       How
	root, cur int
	rootID    ID
	links     int
	// rooted says that the kernel would have looked the root up by now. Until then RESOLVE_NO_XDEV refuses any jump to it.
	rooted bool
	// name is cur's name in parent, if the last step was an ordinary one.
	parent int
	name   string
	held   int
}

func (r *Resolver) walk(s Start, name string, how How) (File, error) {
	w := walker{Resolver: r, how: how, root: -1, cur: -1, parent: -1, held: -1}
	defer func() { release(w.root); release(w.cur); release(w.parent) }()
	if err := w.begin(s); err != nil {
		return none, err
	}
	for rest := name; ; {
		if strings.HasPrefix(rest, "/") {
			if err := w.jumpToRoot(); err != nil {
				return none, err
			}
		}
		component, after, slash := strings.Cut(strings.TrimLeft(rest, "/"), "/")
		if component == "" {
			return w.finish()
		}
		after = strings.TrimLeft(after, "/")
		if how.Create && slash && after == "" && component != "." && component != ".." {
			return none, w.afterSearch(unix.EISDIR)
		}
		link, err := w.step(component, slash, after == "")
		switch {
		case errors.Is(err, unix.ENOENT) && after == "" && how.Create && !onProc(w.cur):
			return w.missing(component)
		case err != nil:
			return none, err
		case link == "":
			rest = after
		case slash:
			rest = link + "/" + after
		default:
			rest = link
		}
	}
}

func (w *walker) begin(s Start) (err error) {
	switch {
	case w.how.Resolve&(unix.RESOLVE_IN_ROOT|unix.RESOLVE_BENEATH) != 0 && s.FD >= 0:
		w.root, err = duplicate(s.FD)
		w.rooted = true
	case w.Task.Host.OwnRoot.Load():
		w.root, err = w.Task.Link("root")
	default:
		w.root, err = unix.Open("/", unix.O_PATH|unix.O_CLOEXEC, 0)
	}
	if err == nil && s.FD >= 0 {
		w.cur, err = duplicate(s.FD)
	}
	return err
}

func duplicate(fd int) (int, error) { return unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0) }

func (w *walker) move(fd int, name string) {
	release(w.parent)
	w.parent, w.cur, w.name, w.held = w.cur, fd, name, -1
}

func (w *walker) jumpToRoot() error {
	if w.how.Resolve&unix.RESOLVE_BENEATH != 0 || w.how.Resolve&unix.RESOLVE_NO_XDEV != 0 && w.cur >= 0 && (!w.rooted || mount(w.cur) != mount(w.root)) {
		return unix.EXDEV
	}
	w.rooted = true
	fd, err := duplicate(w.root)
	if err == nil {
		w.move(fd, "")
	}
	return err
}

func mount(fd int) uint64 {
	var st unix.Statx_t
	_ = unix.Statx(fd, "", unix.AT_EMPTY_PATH, unix.STATX_MNT_ID, &st)
	return st.Mnt_id
}

func (w *walker) atRoot() bool {
	var st unix.Stat_t
	if w.rootID == (ID{}) && unix.Fstat(w.root, &st) == nil {
		w.rootID = IDOf(&st)
	}
	return unix.Fstat(w.cur, &st) == nil && IDOf(&st) == w.rootID && mount(w.cur) == mount(w.root)
}

// step enters a component, or returns the text of a symlink to go on with.
func (w *walker) step(component string, wantDir, last bool) (link string, err error) {
	if w.rooted = w.rooted || component == ".."; component == ".." && w.atRoot() {
		if w.how.Resolve&unix.RESOLVE_BENEATH != 0 {
			return "", w.afterSearch(unix.EXDEV)
		}
		component = "."
	}
	// O_DIRECTORY also sets off an automount.
	fd, err := w.lookUp(component, unix.O_NOFOLLOW|unix.O_DIRECTORY)
	if err == nil {
		return "", w.arrive(fd, component)
	}
	if errors.Is(err, unix.ENOTDIR) {
		fd, err = w.lookUp(component, unix.O_NOFOLLOW)
	}
	if err != nil {
		return "", err
	}
	f, err := pinned(fd, "")
	switch {
	case err != nil:
		return "", err
	case f.Is(unix.S_IFLNK) && (wantDir || w.how.Follow):
		defer f.Close()
		return w.follow(&f, component, wantDir, last)
	case wantDir && !f.Is(unix.S_IFDIR):
		f.Close()
		return "", unix.ENOTDIR
	}
	return "", w.arrive(fd, component)
}

// afterSearch returns err, unless the task may not even search the directory.
func (w *walker) afterSearch(err error) error {
	fd, denied := w.lookUp(".", 0)
	if denied != nil {
		return denied
	}
	release(fd)
	return err
}

func (w *walker) arrive(fd int, name string) error {
	if w.how.Resolve&unix.RESOLVE_NO_XDEV != 0 && mount(fd) != mount(w.cur) {
		release(fd)
		return unix.EXDEV
	}
	w.move(fd, name)
	return nil
}

func (w *walker) lookUp(name string, flags int) (fd int, err error) {
	open := func() error {
		fd, err = unix.Openat(w.cur, name, unix.O_PATH|unix.O_CLOEXEC|flags, 0)
		return err
	}
	do := w.Task.Do
	if w.Task.Differs() && w.inOwnProcess() {
		do = w.Task.DoOwn
	}
	err = do(open)
	return fd, err
}

func (w *walker) follow(link *File, name string, wantDir, last bool) (string, error) {
	if w.links++; w.links > maxLinks || w.how.Resolve&unix.RESOLVE_NO_SYMLINKS != 0 {
		return "", unix.ELOOP
	}
	if onProc(w.cur) {
		if text, done, err := w.followInProc(name, wantDir); done {
			return text, err
		}
	}
	if last && protected(w.Task, w.cur, link, true) {
		return "", unix.EACCES
	}
	return LinkText(link.FD, "")
}

func (w *walker) finish() (File, error) {
	fd := w.cur
	w.cur = -1
	f, err := pinned(fd, "")
	if err != nil {
		return none, err
	}
	f.Held = w.held
	if f.Path, err = nameOf(fd, &f.Stat); errors.Is(err, unix.ENAMETOOLONG) && w.name != "" {
		f.Path, err = nameIn(w.parent, w.name)
	}
	if err != nil {
		f.Close()
		return none, err
	}
	if !f.Anonymous() {
		w.noticeForeign(fd, f.Path)
	}
	return f, nil
}

func (w *walker) missing(name string) (File, error) {
	canonical, err := nameIn(w.cur, name)
	if err != nil {
		return none, err
	}
	w.noticeForeign(w.cur, path.Dir(canonical))
	f := File{FD: -1, Dir: w.cur, Name: name, Path: canonical, Held: -1}
	w.cur = -1
	return f, nil
}

func nameIn(dir int, name string) (string, error) {
	var st unix.Stat_t
	if err := unix.Fstat(dir, &st); err != nil {
		return "", err
	}
	above, err := nameOf(dir, &st)
	return path.Join(above, name), err
}
