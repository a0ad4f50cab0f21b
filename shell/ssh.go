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
	"agentsh/shell/internal/relay"
)

const originalCommand = "SSH_ORIGINAL_COMMAND"

// remote is an ssh connection's request.
type remote struct {
	address, command string
	// forced says that the request came in originalCommand, and binary that it speaks a protocol.
	forced, binary bool
}

// recogniseSSH turns a job that sshd started, as the forced command or as the login shell, into the client's.
func (v *invocation) recogniseSSH() error {
	job, r := &v.job, &v.remote
	connection := strings.Fields(os.Getenv("SSH_CONNECTION"))
	if job.Kind == audit.KindShell && len(connection) > 0 {
		if name, _, _ := sandbox.Identify(front.Caller()); !strings.HasPrefix(name, "sshd") {
			return nil
		}
		if job.Kind = audit.KindSSH; len(job.Argv) == 3 && job.Argv[1] == "-c" {
			r.command = job.Argv[2]
		}
		// sshd runs the forced command through the login shell.
		words := strings.Fields(r.command)
		r.forced = len(words) >= 2 && path.Base(words[0]) == "agentsh" && words[1] == "ssh"
		// Where there is no ForceCommand, these words are the client's.
		if r.forced && len(words) > 2 {
			return errors.New("agentsh ssh takes no flags where agentsh is the login shell too\nhint: take them out of ForceCommand, and put the account's policy in /etc/agentsh/users")
		}
	} else if r.forced = job.Kind == audit.KindSSH; !r.forced {
		return nil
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
		job.Argv = []string{strings.TrimPrefix(job.Argv[0], "-"), "-c", command}
		r.binary = speaksProtocol(command) && !relay.Present()
	}
	return nil
}

var sftpDirs = []string{"/usr/lib/openssh", "/usr/libexec/openssh", "/usr/lib/ssh", "/usr/libexec/ssh", "/usr/libexec", "/usr/lib"}

// externalSFTP replaces internal-sftp, which exists only inside sshd.
func externalSFTP(command string) string {
	if name, args, _ := strings.Cut(command, " "); name == "internal-sftp" {
		if server := search("sftp-server", sftpDirs, isExecutable); server != "" {
			return server + " " + args
		}
	}
	return command
}

// speaksProtocol recognises a file transfer, which is not recorded. A program of the client's own is none.
func speaksProtocol(command string) bool {
	words := strings.Fields(command)
	if len(words) == 0 || strings.ContainsAny(command, ";&|`(\n") {
		return false
	}
	if strings.Contains(words[0], "/") && !slices.Contains(sftpDirs, path.Dir(words[0])) && path.Dir(words[0]) != "/usr/bin" {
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
	gone := errors.Is(err, unix.ESRCH)
	if err != nil && !gone {
		return
	}
	go func() {
		for !gone {
			n, _ := unix.Poll([]unix.PollFd{{Fd: int32(sshd), Events: unix.POLLIN}}, -1)
			gone = n > 0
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
