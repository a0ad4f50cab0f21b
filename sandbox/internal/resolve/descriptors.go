package resolve

import (
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Descriptor pins the file behind one of the task's descriptors, or behind AT_FDCWD.
func (r *Resolver) Descriptor(fd int) (File, error) {
	own, err := r.Task.Pin(fd)
	if err != nil {
		return none, err
	}
	f, err := Describe(own)
	if err == nil && !f.Anonymous() {
		r.noticeForeign(own, f.Path)
	}
	if err != nil || r.Mounts == nil {
		return f, err
	}
	f.Held = r.HeldFlags(fd, own)
	f, err = r.ownName(f, nil)
	f.Held = -1
	return f, err
}

// Opened is Descriptor for a call that takes only an open file, and so none made with O_PATH.
func (r *Resolver) Opened(fd int) (File, error) {
	if fd < 0 {
		return none, unix.EBADF
	}
	f, err := r.Descriptor(fd)
	if err == nil && r.StatusFlags(fd, &f)&unix.O_PATH != 0 {
		f.Close()
		return none, unix.EBADF
	}
	return f, err
}

// StatusFlags returns the flags of the task's descriptor, which f pins. Unknown ones are O_PATH, which allows least.
func (r *Resolver) StatusFlags(fd int, f *File) int {
	flags := -1
	if r.Task.Host.NoGetFD {
		flags = r.HeldFlags(fd, f.FD)
	} else if own, err := unix.FcntlInt(uintptr(f.FD), unix.F_GETFL, 0); err == nil {
		flags = own
	}
	if flags < 0 {
		return unix.O_PATH
	}
	return flags
}

// HeldFlags returns the flags of the task's descriptor, or -1 if that is not the file behind fd.
func (r *Resolver) HeldFlags(number, fd int) int {
	var want, got unix.Stat_t
	if unix.Fstat(fd, &want) != nil {
		return -1
	}
	if !r.Task.Host.NoGetFD {
		if own, err := r.Task.Dup(number); err == nil {
			defer unix.Close(own)
			if flags, err := unix.FcntlInt(uintptr(own), unix.F_GETFL, 0); err == nil && unix.Fstat(own, &got) == nil && IDOf(&got) == IDOf(&want) {
				return flags
			}
			return -1
		}
	}
	// fdinfo shows the inode since Linux 5.14. Without it another thread could swap the descriptor.
	info, err := proc.Read(unix.AT_FDCWD, proc.Path(r.Task.TID, "fdinfo/"+strconv.Itoa(number)), make([]byte, 512))
	if ino := proc.Status(info).Int("ino"); err != nil || ino != 0 && uint64(ino) != want.Ino {
		return -1
	}
	return proc.Status(info).Octal("flags")
}
