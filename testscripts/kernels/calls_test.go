package kernels

import (
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// The calls that amd64 and arm64 share. rawcall takes their numbers from libseccomp, and agentsh has its own.
// Each is made in a directory D with a file f and a socket s, and has to succeed unless a rule covers D.
var sharedCalls = []string{
	"openat AT_FDCWD s:D/f O_WRONLY",
	"openat AT_FDCWD s:D/f O_RDONLY",
	"openat2 AT_FDCWD s:D/f longs:O_WRONLY 24",
	"mkdirat AT_FDCWD s:D/directory 0700",
	"mknodat AT_FDCWD s:D/fifo 010600 0",
	"symlinkat s:f AT_FDCWD s:D/symlink",
	"linkat AT_FDCWD s:D/f AT_FDCWD s:D/link 0",
	"truncate s:D/f 1",
	"fchmodat AT_FDCWD s:D/f 0600",
	"fchownat AT_FDCWD s:D/f -1 -1 0",
	"utimensat AT_FDCWD s:D/f 0 0",
	"setxattr s:D/f s:user.a s:x 1 0",
	"lsetxattr s:D/f s:user.b s:x 1 0",
	"removexattr s:D/f s:user.a",
	"lremovexattr s:D/f s:user.b",
	"renameat AT_FDCWD s:D/a AT_FDCWD s:D/moved 0",
	"renameat2 AT_FDCWD s:D/b AT_FDCWD s:D/moved 0",
	"unlinkat AT_FDCWD s:D/c 0",
	"socket AF_UNIX SOCK_DGRAM 0 , bind %1 unix:D/bound len",
	"socket AF_UNIX SOCK_DGRAM 0 , connect %1 unix:D/s len",
	"socket AF_UNIX SOCK_DGRAM 0 , sendto %1 s:x 1 0 unix:D/s len",
	"execve s:D/program argv:true 0",
	"execveat AT_FDCWD s:D/program argv:true 0 0",
}

const callRules = `
command_rules: [{commands: ['@WORK@/denied/program'], decision: deny}]
file_rules: [{paths: ['denied/**'], operations: ['*'], decision: deny}]
unix_socket_rules: [{paths: ['@WORK@/denied/*'], decision: deny}, {paths: ['@WORK@/allowed/*'], decision: allow}]
`

func TestCallTable(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(callRules)
		for dir, refused := range map[string]bool{"allowed": false, "denied": true} {
			for _, name := range []string{"f", "a", "b", "c"} {
				b.Write(dir+"/"+name, "text")
			}
			b.Write(dir+"/program", "#!/bin/sh\necho exec: 0 # "+dir+"\n")
			socket, err := net.ListenPacket("unixgram", dir+"/s")
			if err != nil {
				t.Fatal(err)
			}
			defer socket.Close()
			script := ""
			for _, call := range sharedCalls {
				script += "echo $(rawcall " + strings.ReplaceAll(call, "D/", dir+"/") + ")\n"
			}
			r := b.Exec("agentsh", "-c", script)
			answers := strings.Split(r.Stdout, "\n")
			for i, call := range sharedCalls {
				if i >= len(answers) || !regexp.MustCompile(map[bool]string{false: `: \d+$`, true: `: EACCES$`}[refused]).MatchString(answers[i]) {
					t.Fatalf("%s in %s: %+v", call, dir, r)
				}
			}
		}

		// Signal 18 is SIGCONT, which does the test no harm.
		calls := strings.ReplaceAll("kill P 18 , tkill P 18 , tgkill P P 18 , rt_sigqueueinfo P 18 ints:18,0,-1 , rt_tgsigqueueinfo P P 18 ints:18,0,-1", "P", strconv.Itoa(os.Getpid()))
		calls += " , personality 0 , process_vm_readv pid 0 0 0 0 0 , socket AF_ALG -1 0 , io_uring_setup 0 0"
		want := "kill: EPERM\ntkill: EPERM\ntgkill: EPERM\nrt_sigqueueinfo: EPERM\nrt_tgsigqueueinfo: EPERM\n" +
			"personality: EPERM\nprocess_vm_readv: EPERM\nsocket: EAFNOSUPPORT\nio_uring_setup: ENOSYS\n"
		if r := b.Exec("agentsh", "-c", "rawcall "+calls); r.Stdout != want {
			t.Errorf("%+v", r)
		}
	})
}
