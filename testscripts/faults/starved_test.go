package faults

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/testscripts/internal/harness"
)

// Each of these takes the supervisor another number of descriptors to see through.
const disguises = `
id; env id; ./copy; ./link; ./script; "$LOADER" /usr/bin/id; env ./copy
cat secret; cat alias; cat /proc/self/cwd/secret; mv secret moved; ln secret linked
echo >"$OUTSIDE/made"; echo >/proc/self/cwd/../outside/made; echo >dangling; mkdir "$OUTSIDE/made"
rawcall socket AF_UNIX SOCK_DGRAM 0 , connect %1 unix:../outside/socket len | grep 'connect: 0'
kill -CONT "$OUTSIDER" && echo signalled
`

// The supervisor runs out of descriptors in the middle of a session, at each step of its work in turn.
func TestSupervisorOutOfDescriptors(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(quietDenials + `  - {paths: [secret], operations: ['*'], decision: deny}`)
		b.Write("secret", "secret\n")
		b.Write("script", "#!/usr/bin/id\n")
		b.Exec("sh", "-c", "cp /usr/bin/id copy; ln -s /usr/bin/id link; ln -s secret alias; ln -s ../outside/made dangling")
		socket, err := net.ListenPacket("unixgram", "../outside/socket")
		must(t, err)
		defer socket.Close()
		t.Setenv("LOADER", regexp.MustCompile(`/\S*ld-linux\S*`).FindString(b.Exec("ldd", "/usr/bin/id").Stdout))
		t.Setenv("OUTSIDER", fmt.Sprint(os.Getpid()))
		for limit := uint64(8); limit < 26; limit++ {
			var stderr strings.Builder
			cmd := exec.Command("agentsh", "-c", "/bin/echo; read"+disguises+"echo end; read; /bin/echo recovered")
			cmd.Stderr = &stderr
			input, _ := cmd.StdinPipe()
			pipe, _ := cmd.StdoutPipe()
			must(t, cmd.Start())
			output := bufio.NewReader(pipe)
			_, _ = output.ReadString('\n')
			supervisor, usual := supervisorOf(t, cmd.Process.Pid), unix.Rlimit{}
			must(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &usual))
			must(t, unix.Prlimit(supervisor, unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: limit, Max: usual.Max}, nil))
			fmt.Fprintln(input)
			starved, _ := output.ReadString('\n')
			_ = unix.Prlimit(supervisor, unix.RLIMIT_NOFILE, &usual, nil)
			input.Close()
			after, _ := io.ReadAll(output)
			status := harness.Status(cmd.Wait())
			made := b.Exec("ls", "-d", "moved", "linked", "../outside/made").Stdout
			if starved+string(after) != "end\nrecovered\n" || status != "0" || made != "" {
				t.Errorf("limit %d: status %s, printed %q, made %q\n%.1500s", limit, status, starved+string(after), made, &stderr)
			}
			if limit == 8 && !strings.Contains(stderr.String(), "the supervisor has too many open files") {
				t.Errorf("nothing says why: %s", &stderr)
			}
		}
	})
}
