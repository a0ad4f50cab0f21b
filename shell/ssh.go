package shell

import (
	"errors"
	"net"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/front"
)

const originalCommand = "SSH_ORIGINAL_COMMAND"

// remote is an ssh connection's request.
type remote struct {
	address, command string
	// forced says that the request came in originalCommand, and binary that it speaks a protocol.
	forced, binary bool
}

// recogniseSSH turns a job that sshd started, as the forced command or as the login shell, into the client's.
func (v *invocation) recogniseSSH() {
	job, r := &v.job, &v.remote
	connection := strings.Fields(os.Getenv("SSH_CONNECTION"))
	if job.Kind == audit.KindShell && len(connection) > 0 {
		if name, _, _ := sandbox.Identify(front.Caller()); !strings.HasPrefix(name, "sshd") {
			return
		}
		if job.Kind = audit.KindSSH; len(job.Argv) == 3 && job.Argv[1] == "-c" {
			r.command = job.Argv[2]
		}
		// sshd runs the forced command through the login shell.
		words := strings.Fields(r.command)
		r.forced = len(words) == 2 && path.Base(words[0]) == "agentsh" && words[1] == "ssh"
	} else if r.forced = job.Kind == audit.KindSSH; !r.forced {
		return
	}
	if len(connection) == 4 {
		r.address = net.JoinHostPort(connection[0], connection[1])
	}
	if r.forced {
		r.command = os.Getenv(originalCommand)
		job.Argv = []string{"-" + path.Base(job.Argv[0])}
	}
	if r.command != "" {
		command := externalSFTP(r.command)
		job.Argv, r.binary = []string{strings.TrimPrefix(job.Argv[0], "-"), "-c", command}, speaksProtocol(command)
	}
}

// externalSFTP replaces internal-sftp, which exists only inside sshd.
func externalSFTP(command string) string {
	if name, args, _ := strings.Cut(command, " "); name == "internal-sftp" {
		dirs := []string{"/usr/lib/openssh", "/usr/libexec/openssh", "/usr/lib/ssh", "/usr/libexec"}
		if server := search("sftp-server", dirs, isExecutable); server != "" {
			return server + " " + args
		}
	}
	return command
}

func speaksProtocol(command string) bool {
	words := strings.Fields(command)
	if len(words) == 0 || strings.ContainsAny(command, ";&|`\n") || strings.Contains(command, "$(") {
		return false
	}
	switch args := words[1:]; path.Base(words[0]) {
	case "sftp-server", "git-upload-pack", "git-receive-pack", "git-upload-archive", "git-lfs-transfer":
		return true
	case "scp":
		return slices.Contains(args, "-t") || slices.Contains(args, "-f")
	case "rsync":
		return slices.Contains(args, "--server")
	case "git":
		return len(args) > 0 && slices.Contains([]string{"upload-pack", "receive-pack", "upload-archive"}, args[0])
	}
	return false
}

// watchConnection hangs up on the shell when sshd is gone. Without a terminal nothing else would.
func (v *invocation) watchConnection() {
	if v.job.Kind != audit.KindSSH || v.terminal != nil {
		return
	}
	sshd, err := unix.PidfdOpen(front.Caller(), 0)
	if err != nil {
		return
	}
	go func() {
		for err = unix.EINTR; errors.Is(err, unix.EINTR); {
			_, err = unix.Poll([]unix.PollFd{{Fd: int32(sshd), Events: unix.POLLIN}}, -1)
		}
		v.mu.Lock()
		defer v.mu.Unlock()
		// sshd starts each command in a session of its own.
		if v.pid != 0 && v.callerGroup == front.PID() {
			_ = unix.Kill(-v.callerGroup, unix.SIGHUP)
		} else if v.pid != 0 {
			_ = unix.Kill(v.pid, unix.SIGHUP)
		}
	}()
}
