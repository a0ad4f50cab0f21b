package files

import (
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// warnOfNestedMap explains a write that is about to fail. The kernel takes a map of ids only through a
// descriptor that was opened in that user namespace or its parent, and we open it from ours.
func (fs *Family) warnOfNestedMap(c *trap.Call, f *resolve.File) {
	if !strings.HasSuffix(f.Path, "id_map") || !c.Paths.InOwnProcess(f.FD, f.Path) {
		return
	}
	link, err := c.Task.Link("ns/user")
	if err != nil {
		return
	}
	defer unix.Close(link)
	namespace, err := unix.Open(resolve.Alias(link), unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(namespace)
	parent, err := unix.IoctlRetInt(namespace, unix.NS_GET_PARENT)
	if err != nil {
		return
	}
	defer unix.Close(parent)
	var theirs, ours unix.Stat_t
	if unix.Fstat(parent, &theirs) == nil && unix.Stat("/proc/self/ns/user", &ours) == nil && theirs.Ino != ours.Ino {
		fs.Gate.Warn(c.Outlet, "a user namespace inside another cannot be given ids here; start Chromium with --no-sandbox")
	}
}
