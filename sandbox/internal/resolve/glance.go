package resolve

import (
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Glance names and examines the file behind a path that has no symlink in it. It pins nothing, so the answer can be raced.
func (r *Resolver) Glance(dirfd int, name string) (f File, plain bool) {
	f = none
	if name == "" || climbs(name) || r.Task.Host.OwnRoot.Load() {
		return f, false
	}
	if name[0] == '/' {
		f.Path = path.Clean(name)
	} else {
		link := "cwd"
		if dirfd != unix.AT_FDCWD {
			link = "fd/" + strconv.Itoa(dirfd)
		}
		dir, err := LinkText(unix.AT_FDCWD, proc.Path(r.Task.TID, link))
		if err != nil || !strings.HasPrefix(dir, "/") || strings.HasSuffix(dir, deleted) {
			return f, false
		}
		f.Path = path.Join(dir, name)
	}
	if !strings.Contains(name, "/") {
		return f, unix.Lstat(f.Path, &f.Stat) == nil
	}
	fd, err := pinCanonical(f.Path)
	if err != nil {
		return f, false
	}
	defer unix.Close(fd)
	return f, unix.Fstat(fd, &f.Stat) == nil
}
