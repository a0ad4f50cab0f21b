package kernels

import (
	"encoding/json"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const rules = `
command_rules: [{name: no-id, commands: [id], decision: deny}]
file_rules: [{name: secret, paths: ['@HOME@/secret'], operations: ['*'], decision: deny}]
unix_socket_rules: [{name: closed, paths: ['@WORK@/closed.sock'], operations: [connect], decision: deny}]
`

// job does some of each kind of call that is allowed, and of each that is not.
const job = `
rm -rf made *.sock; ln -sf ~/secret alias
(umask 027; mkdir -p made/in; echo text >made/in/a; mv made/in/a made/b; stat -c %a made made/b; cat /dev/stdin <made/b)
echo >"$OUTSIDE/made" || echo no write
cat alias || echo no read
env id || echo no exec
for name in open closed; do
	rawcall socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:$name.sock len , listen %1 1 , socket AF_UNIX SOCK_STREAM 0 , connect %4 unix:$name.sock len | tail -1
done
sleep 100 & kill $!; wait $!; echo $?
kill -CONT "$OUTSIDER" || echo no signal
`

const jobOutput = "750\n640\ntext\nno write\nno read\nno exec\nconnect: 0\nconnect: EACCES\n143\nno signal\n"

func TestFallbacks(t *testing.T) {
	const writeOnly = "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}"
	for _, c := range []struct {
		name, refused, policy string
		// degraded is what session_start must say. Where only speed is lost, it says nothing.
		degraded string
		raceFree bool
	}{
		{"nothing", "", "", "^$", true},
		{"nothing_write_only", "", writeOnly, "^$|^root can read disks[^:]*: reads are not trapped$", true},
		{"pidfd_getfd", "pidfd_getfd", "", "sockets can be raced", false},
		{"pidfd_open", "pidfd_open=ENOSYS pidfd_getfd=ENOSYS pidfd_send_signal=ENOSYS", "", "sockets can be raced", false},
		{"ptrace", "ptrace", "", "exec can be raced.*EINTR", false},
		{"landlock", "landlock_create_ruleset=ENOSYS", writeOnly, "reads are trapped after all", true},
		{"landlock_restrict_self", "landlock_restrict_self", writeOnly, "reads are trapped after all", true},
		{"landlock_add_rule", "landlock_add_rule", writeOnly, "reads are trapped after all", true},
		{"process_vm_readv", "process_vm_readv process_vm_writev", "", "^$", true},
		{"openat2", "openat2=ENOSYS", "", "^$", true},
		{"openat2_eperm", "openat2", "", "^$", true},
		{"unshare", "unshare", "", "^$", true},
		{"docker", "pidfd_getfd unshare clone3=ENOSYS kcmp", "", "sockets can be raced", false},
		{"all", "pidfd_getfd ptrace landlock_create_ruleset process_vm_readv process_vm_writev openat2 unshare close_range statx=ENOSYS faccessat2=ENOSYS", writeOnly,
			"sockets can be raced.*exec can be raced.*Landlock", false},
		{"listener", "-listener pidfd_getfd process_vm_readv process_vm_writev", "sandbox: {ptrace: {enabled: true}}", "ptrace engine stands in", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
				under := func(args ...string) harness.Result {
					return b.Exec("refuse", append(strings.Fields(c.refused+" -- agentsh"), args...)...)
				}
				b.Policy(rules + c.policy)
				b.Write(b.Home+"/secret", "hidden\n")
				t.Setenv("OUTSIDER", strconv.Itoa(os.Getpid()))
				if r := under("-c", job); r.Stdout != jobOutput {
					t.Errorf("%+v", r)
				}
				for _, e := range b.Events("type=session_start") {
					if said, _ := e.Get("degraded"); !regexp.MustCompile(c.degraded).MatchString(said) {
						t.Errorf("session_start says %q, want %q", said, c.degraded)
					}
				}
				if len(b.Events("type=session_start")) != 1 || len(b.Events("policy.rule=no-id")) != 1 {
					t.Errorf("events: %v", b.Events())
				}
				var found struct {
					RaceFree bool `json:"race_free"`
				}
				if r := under("detect", "--json"); json.Unmarshal([]byte(r.Stdout), &found) != nil || found.RaceFree != c.raceFree {
					t.Errorf("detect disagrees: %+v", r)
				}
			})
		})
	}
}
