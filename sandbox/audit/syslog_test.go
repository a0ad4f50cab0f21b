package audit

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/audit/audittest"
)

// startRsyslog runs the real daemon on a socket in dir, and returns its loopback TCP and UDP addresses.
func startRsyslog(t *testing.T, dir string) (tcp, udp string) {
	probe, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	udp = probe.LocalAddr().String()
	probe.Close()
	must(t, os.WriteFile(dir+"/conf", fmt.Appendf(nil, `
global(workDirectory="%[1]s")
module(load="imuxsock" SysSock.Use="off")
module(load="imudp")
module(load="imtcp")
input(type="imuxsock" Socket="%[1]s/socket")
input(type="imudp" address="127.0.0.1" port="%[2]s")
input(type="imtcp" address="127.0.0.1" port="0" listenPortFileName="%[1]s/port")
template(name="line" type="string" string="%%syslogfacility-text%% %%programname%% %%msg%%\n")
authpriv.* action(type="omfile" file="%[1]s/out" template="line")
`, dir, udp[len("127.0.0.1:"):]), 0o600))
	cmd := exec.Command("/usr/sbin/rsyslogd", "-n", "-f", dir+"/conf", "-i", dir+"/pid")
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
	eventually(t, "rsyslogd", func() bool {
		port, _ := os.ReadFile(dir + "/port")
		_, err := os.Stat(dir + "/socket")
		_, pidErr := os.Stat(dir + "/pid")
		tcp = "127.0.0.1:" + strings.TrimSpace(string(port))
		return len(port) > 0 && err == nil && pidErr == nil
	})
	return tcp, udp
}

func TestRsyslogGetsEveryEventWithItsHash(t *testing.T) {
	dir := t.TempDir()
	tcp, udp := startRsyslog(t, dir)
	for n, address := range []string{dir + "/socket", "tcp://" + tcp, "udp://" + udp} {
		state, long := t.TempDir(), started()
		long.Argv = slices.Repeat([]string{strings.Repeat("\x01\xff", 3000)}, 20)
		invoke(t, Options{StateDir: state, Syslog: address}, change("/a\n<0>forged"), long)
		var lines []string
		eventually(t, "the events at "+address, func() bool {
			out, _ := os.ReadFile(dir + "/out")
			lines = slices.Collect(strings.Lines(string(out)))
			return len(lines) == 4*(n+1) && bytes.HasSuffix(out, []byte("\n"))
		})
		for _, e := range readAll(t, find(t, state, "").Events) {
			i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, e.Hash) })
			if i < 0 || !strings.HasPrefix(lines[i], "authpriv agentsh ") {
				t.Fatalf("%s: event %d is not in %q", address, e.Seq, lines)
			}
			must(t, audittest.Validate([]byte(strings.TrimPrefix(lines[i], "authpriv agentsh "))))
		}
	}
}

func TestADeadSinkIsCountedAndCostsNoEvent(t *testing.T) {
	const events = 2 * syslogQueue
	dir := t.TempDir()
	deaf, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	defer unix.Close(deaf)
	must(t, unix.Bind(deaf, &unix.SockaddrUnix{Name: dir + "/deaf"}))
	for name, atLeast := range map[string]int{"absent": events, "deaf": events - 1000} {
		state := t.TempDir()
		l := openLog(t, Options{StateDir: state, Syslog: filepath.Join(dir, name)})
		for range events {
			l.Write(change("/a"))
		}
		if lost := l.SyslogLost(); lost < atLeast || lost > events {
			t.Errorf("%s: %d lost", name, lost)
		}
		must(t, l.Close())
		if v := verify(t, find(t, state, "")); v.Events != events {
			t.Errorf("%s: %+v", name, v)
		}
	}
}
