package resolve

import (
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Mounts are those that were there at the start, by id. Where tasks may mount, a bind mount would
// give any file a second name, so a file on any other mount goes by the name that it has on these.
type Mounts map[uint64]mountRow

type mountRow struct{ device, root, point, kind string }

// ReadMounts returns the mounts that a thread sees. Where it cannot tell, there are none.
func ReadMounts(tid int) Mounts {
	text, _ := os.ReadFile(proc.Path(tid, "mountinfo"))
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	mounts := Mounts{}
	for line := range strings.Lines(string(text)) {
		words := strings.Split(line, " ")
		id, err := strconv.ParseUint(words[0], 10, 64)
		if dash := slices.Index(words, "-"); err == nil && dash > 4 && dash+1 < len(words) {
			mounts[id] = mountRow{words[2], unescape(words[3]), unescape(words[4]), words[dash+1]}
		}
	}
	return mounts
}

// noticeForeign sets Mounts if fd lies in another mount namespace, whose names are not ours. A task
// gets there without a trapped call: by chdir or O_PATH through /proc/PID/root, or by setns.
func (r *Resolver) noticeForeign(fd int, spelled string) {
	if r.Mounts != nil {
		return
	}
	id := mount(fd)
	if id == r.ownMount {
		return
	}
	if same, err := pinCanonical(spelled); err == nil {
		defer unix.Close(same)
		if mount(same) == id {
			r.ownMount = id
			return
		}
	}
	if ours := ReadMounts(os.Getpid()); ours[id].kind != "" {
		r.ownMount = id
	} else {
		r.Mounts = ours
	}
}

func pinCanonical(name string) (int, error) {
	return unix.Openat2(unix.AT_FDCWD, name, &unix.OpenHow{Flags: unix.O_PATH | unix.O_NOFOLLOW | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_SYMLINKS})
}

// ownName gives f the name that rules know it by, or closes it.
func (r *Resolver) ownName(f File, err error) (File, error) {
	if err != nil || r.Mounts == nil || f.Anonymous() {
		return f, err
	}
	// They could not be read while descriptors ran short.
	if len(r.Mounts) == 0 {
		r.Mounts = ReadMounts(os.Getpid())
	}
	fd, spelled, last := f.FD, f.Path, ""
	if fd < 0 {
		fd, spelled, last = f.Dir, path.Dir(f.Path), path.Base(f.Path)
	}
	name, known := r.original(fd, spelled)
	// What the task has open for use was judged, or given to it by its caller.
	if !known && f.Held >= 0 && f.Held&unix.O_PATH == 0 {
		return f, nil
	}
	if !known {
		f.Close()
		if r.Nameless != nil {
			r.Nameless(f.Path)
		}
		return none, unix.EACCES
	}
	f.Path = path.Join(name, last)
	return f, nil
}

func (r *Resolver) original(fd int, spelled string) (name string, known bool) {
	id := mount(fd)
	// Before Linux 5.8 there is no id to go by.
	if _, original := r.Mounts[id]; original || id == 0 {
		return spelled, true
	}
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil {
		return "", false
	}
	if r.Mounts.leadTo(spelled, &st) {
		return spelled, true
	}
	row := ReadMounts(r.Task.TID)[id]
	root, _ := os.Readlink(proc.Path(r.Task.TID, "root"))
	point := path.Join(root, row.point)
	if row.device == "" || !Within(spelled, point) {
		return "", false
	}
	inner, private := path.Join(row.root, spelled[len(point):]), true
	for _, ours := range r.Mounts {
		if ours.device != row.device {
			continue
		}
		// The mount may have moved meanwhile, so the name is only a guess until it is found to lead to the file.
		if private = false; Within(inner, ours.root) {
			if guess := path.Join(ours.point, inner[len(ours.root):]); (st.Nlink == 0 || r.Mounts.leadTo(guess, &st)) && (name == "" || guess < name) {
				name = guess
			}
		}
	}
	if !private {
		return name, name != ""
	}
	// An overlay would hold other files' contents. What has appeared among our own mounts is an automount, say.
	return spelled, row.kind != "overlay" && ReadMounts(os.Getpid())[id] != mountRow{} || slices.Contains([]string{"tmpfs", "ramfs", "proc", "sysfs", "devpts", "mqueue", "cgroup2"}, row.kind)
}

// leadTo reports whether name is a canonical path of the file, on one of these mounts.
func (m Mounts) leadTo(name string, st *unix.Stat_t) bool {
	fd, err := pinCanonical(name)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	var found unix.Stat_t
	_, original := m[mount(fd)]
	return original && unix.Fstat(fd, &found) == nil && IDOf(&found) == IDOf(st)
}

// Points returns where file systems of these kinds are mounted.
func (m Mounts) Points(kinds ...string) (points []string) {
	for _, row := range m {
		if slices.Contains(kinds, row.kind) {
			points = append(points, row.point)
		}
	}
	return points
}
