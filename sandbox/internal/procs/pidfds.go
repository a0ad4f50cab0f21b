package procs

import (
	"path"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// pinPidfd pins the first argument: a pidfd, or a directory in /proc, which the calls take as one.
func (p Family) pinPidfd(c *trap.Call) (own, pid int, err error) {
	fd := c.Int(0)
	if fd < 0 {
		return -1, 0, unix.EBADF
	}
	if own, err = c.Task.Pin(fd); err != nil {
		return -1, 0, unix.EBADF
	}
	source := proc.Path(p.Session.PID, "fdinfo/"+strconv.Itoa(own))
	if c.Task.Host.NoGetFD {
		source = proc.Path(c.Task.TID, "fdinfo/"+strconv.Itoa(fd))
	}
	info, _ := proc.Read(unix.AT_FDCWD, source, make([]byte, 512))
	if pid = proc.Status(info).Int("Pid"); pid > 0 {
		return own, pid, nil
	}
	name, _ := resolve.LinkText(resolve.At(own))
	if entry, ok := resolve.InProcess(own, name); ok && entry.Name == "" && !entry.Foreign {
		return own, entry.PID, nil
	}
	unix.Close(own)
	if path.IsAbs(name) && !resolve.Within(name, "/proc") || len(proc.Status(info).Ints("Pid")) == 0 && !path.IsAbs(name) {
		return -1, 0, unix.EBADF
	}
	return -1, 0, unix.ESRCH
}

// signalPidfd sends the signal itself, since another thread could swap the descriptor.
func (p Family) signalPidfd(c *trap.Call) trap.Reply {
	const selfThread, selfProcess, toGroup = -10000, -10001, 1 << 2
	sig, flags := c.Int(1), c.Int(3)
	if !validSignal(sig) {
		return trap.Continue()
	}
	if flags&toGroup != 0 {
		// A program that asks for this falls back to kill on older kernels.
		return trap.Fail(unix.EINVAL)
	}
	if fd := c.Int(0); fd == selfThread || fd == selfProcess {
		status, _ := c.Task.Status()
		ids := append([]int{c.PID}, status.Ints("NStgid")...)
		return p.signalOne(c, ids[len(ids)-1], sig)
	}
	pidfd, id, err := p.pinPidfd(c)
	if err != nil {
		return trap.Fail(err)
	}
	defer unix.Close(pidfd)
	status, _ := proc.ReadStatus(id)
	target, err := proc.ReadStat(status.Int("Tgid"))
	if err != nil {
		return trap.Fail(unix.ESRCH)
	}
	d := p.judge(c.Who, target, sig)
	switch instead, err := p.permit(c.Who, &d); {
	case err != nil:
		return trap.Fail(err)
	case instead != sig:
		return trap.Status(send(c, target.PID, instead))
	case !c.PerformsOnDescriptors():
		return trap.Continue()
	}
	var info []byte
	if c.Args[2] != 0 {
		info = make([]byte, 128)
		if err := c.Read(c.Args[2], info); err != nil {
			return trap.Fail(err)
		}
	}
	if err := c.Valid(); err != nil {
		return trap.Fail(err)
	}
	return trap.Status(c.Task.Do(func() error { return raw.SendSignal(pidfd, sig, info, flags) }))
}
