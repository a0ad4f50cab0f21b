package files

import (
	"path"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

func (fs *Family) isTrusted(f *resolve.File, o OpenFlags) bool {
	// Where there is no state directory, a command could put a link to another file there.
	return path.Dir(f.Path) == fs.TrustDir && !o.has(writeFlags) && f.Is(unix.S_IFREG) && f.Stat.Nlink == 1
}

// showStandIn answers the read of a credential's source with a copy in memory that has stand-ins for its secrets.
func (fs *Family) showStandIn(c *trap.Call, f *resolve.File, o OpenFlags, text []byte) trap.Reply {
	fd, err := unix.MemfdCreate(path.Base(f.Path), unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return trap.Fail(err)
	}
	defer unix.Close(fd)
	if _, err = unix.Pwrite(fd, text, 0); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_WRITE|unix.F_SEAL_GROW|unix.F_SEAL_SHRINK|unix.F_SEAL_SEAL)
	}
	if err == nil {
		err = unix.Fchmod(fd, f.Stat.Mode&0o777)
	}
	if err == nil {
		_, err = c.Caller.Install(fd, o.has(unix.O_CLOEXEC), true)
	}
	if err != nil {
		return trap.Fail(err)
	}
	return trap.Reply{Kind: trap.Sent}
}
