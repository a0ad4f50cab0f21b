package sandbox

import (
	"path"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// pidfdTarget pins one of the task's pidfds, or a directory in /proc, which the calls take as one.
func (c *call) pidfdTarget(fd int) (own, pid int, err error) {
	if own, err = c.task.Pin(fd); err != nil || fd < 0 {
		return -1, 0, unix.EBADF
	}
	source := proc.Path(c.pid, "fdinfo/"+strconv.Itoa(own))
	if c.host.NoGetFD {
		source = proc.Path(c.task.TID, "fdinfo/"+strconv.Itoa(fd))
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
func (c *call) signalPidfd() reply {
	const selfThread, selfProcess, toGroup = -10000, -10001, 1 << 2
	sig, flags := c.int(1), c.int(3)
	if !validSignal(sig) {
		return proceed
	}
	if flags&toGroup != 0 {
		// A program that asks for this falls back to kill on older kernels.
		return fail(unix.EINVAL)
	}
	if fd := c.int(0); fd == selfThread || fd == selfProcess {
		status, _ := c.task.Status()
		ids := append([]int{c.task.PID()}, status.Ints("NStgid")...)
		return c.signalOne(ids[len(ids)-1], sig)
	}
	pidfd, id, err := c.pidfdTarget(c.int(0))
	if err != nil {
		return fail(err)
	}
	defer unix.Close(pidfd)
	status, _ := proc.ReadStatus(id)
	target, err := proc.ReadStat(status.Int("Tgid"))
	if err != nil {
		return fail(unix.ESRCH)
	}
	d := c.judgeSignal(target, sig)
	instead, err := c.settleSignal(&d)
	switch {
	case err != nil:
		return fail(err)
	case instead != sig:
		return fail(c.send(target.PID, instead))
	case !c.can.performSockets:
		return proceed
	}
	var info []byte
	if c.args[2] != 0 {
		info = make([]byte, 128)
		if err := c.read(c.args[2], info); err != nil {
			return fail(err)
		}
	}
	if err := c.valid(); err != nil {
		return fail(err)
	}
	return fail(c.task.Do(func() error { return sendPidfdSignal(pidfd, sig, info, flags) }))
}
