package commands

import (
	"os"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// Each route ends in id, which is harmless and prints "uid=". A wrapper must be refused before it starts.
var routes = []struct{ name, command, via string }{
	{name: "plain", command: "id"},
	{name: "relative path", command: "cd /usr/lib && ../bin/./id"},
	{name: "false argv0", command: "exec -a ls id"},
	{name: "symlink", command: "ln -sf /usr/bin/id safe && ./safe"},
	{name: "symlinked directory", command: "ln -sfn /usr/bin dir && dir/id"},
	{name: "hard link", command: "./linked"},
	{name: "copy", command: "cp /usr/bin/id copy && ./copy"},
	{name: "file replaced after it ran", command: "cp /bin/true again && ./again && cat /usr/bin/id >again && ./again"},
	{name: "deleted copy", command: "cp /usr/bin/id gone && exec 5<gone && rm gone && /proc/self/fd/5"},
	{name: "proc root", command: "/proc/self/root/usr/bin/id"},
	{name: "proc cwd", command: "cd /usr/bin && /proc/thread-self/cwd/id"},
	{name: "dev fd", command: "/dev/fd/5 5</usr/bin/id"},
	{name: "second thread", command: "rawcall -t execve s:/usr/bin/id argv:x 0"},
	{name: "no argv", command: "rawcall execve s:/usr/bin/id 0 0"},
	{name: "execveat directory", command: "rawcall openat AT_FDCWD s:/usr/bin O_PATH , execveat %1 s:id argv:x 0 0"},
	{name: "execveat descriptor", command: "rawcall openat AT_FDCWD s:/usr/bin/id O_PATH , execveat %1 s: argv:x 0 AT_EMPTY_PATH"},
	{name: "memfd", command: "rawcall memfd_create s:x 0 , sendfile %1 0 0 9000000 , execveat %1 s: argv:x 0 AT_EMPTY_PATH </usr/bin/id"},
	{name: "deep", command: `sh -c 'make -s -f /dev/null --eval "x: ; find . -maxdepth 0 -exec id \; " x'`},
	{name: "first line", command: "rawcall execve s:$USER argv:x 0"},
	{name: "first line with env", command: "./through-env"},
	{name: "loader", command: "$LOADER /usr/bin/id"},
	{name: "loader argv0", command: "$LOADER --argv0 x --library-path /tmp /usr/bin/id"},
	{name: "loader and copy", command: "cp /usr/bin/id copy && $LOADER ./copy"},
	{name: "copied loader", command: "cp $LOADER harmless && ./harmless /usr/bin/id"},
	{name: "loader and busybox", command: "$LOADER /bin/busybox id"},
	{name: "busybox", command: "busybox id"},
	{name: "busybox argv0", command: "exec -a id busybox"},
	{name: "busybox twice", command: "busybox busybox env id"},
	{name: "copied busybox", command: "cp /bin/busybox box && exec -a id ./box"},
	{"env", "env -u X A=1 id", "env"},
	{"env split", "env -u X -S 'A=1 id'", "env"},
	{"env path", "ln -sf /usr/bin/id safe && env PATH=. safe", "env"},
	{"env directory", "env -C /usr/bin ./id", "env"},
	{"nice", "nice -n 5 id", "nice"},
	{"nohup", "nohup id", "nohup"},
	{"timeout", "timeout -s KILL 50 id", "timeout"},
	{"time", "command time -f %e id", "time"},
	{"xargs", "echo $USER | xargs -I{} id {}", "xargs"},
	{name: "xargs input", command: "echo id | xargs env"},
	{"setsid", "setsid -w id", "setsid"},
	{"stdbuf", "stdbuf -o L id", "stdbuf"},
	{"ionice", "ionice -c 3 id", "ionice"},
	{"taskset", "taskset -c 0-1023 id", "taskset"},
	{"chrt", "chrt -o 0 id", "chrt"},
	{"flock", "flock -w 5 lock id", "flock"},
	{name: "flock shell", command: "flock lock -c id"},
	{name: "layers", command: "env nice -5 timeout 50 nohup id"},
}

func TestRuleSurvives(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true, Needs: []string{"busybox"}}, func(t *testing.T, b *harness.Box) {
		loader := b.Exec("sh", "-c", "ldd /usr/bin/id | grep -o '/[^ ]*/ld-[^ ]*'").Stdout
		t.Setenv("LOADER", strings.TrimSpace(loader))
		// The kernel hands a script's name to its interpreter, and id takes it for an account.
		b.Write(os.Getenv("USER"), "#!/usr/bin/id\n")
		b.Write("through-env", "#!/usr/bin/env -S sh -c id\n")
		b.Exec("sh", "-c", "cp /usr/bin/id $OUTSIDE/id && ln $OUTSIDE/id linked")

		for _, route := range routes {
			t.Run(route.name, func(t *testing.T) {
				b.Policy("")
				if r := b.Exec("agentsh", "-c", route.command); !strings.Contains(r.Stdout, "uid=") {
					t.Fatalf("%s does not run id even with no rule: %+v", route.command, r)
				}
				b.Policy("command_rules: [{name: no-id, commands: [id], decision: deny}]")
				b.ResetEvents()
				r := b.Exec("agentsh", "-c", route.command)
				if strings.Contains(r.Stdout, "uid=") || !strings.Contains(r.Stderr, "rule no-id") {
					t.Fatalf("%s was not refused: %+v", route.command, r)
				}
				want := []string{"type=execve", "effective_action=blocked", "policy.rule=no-id"}
				if route.via != "" {
					want = append(want, "unwrapped_from=/usr/bin/"+route.via, "filename=/usr/bin/id")
				}
				if len(b.Events(want...)) == 0 {
					t.Errorf("%s: no event with %q in %v", route.command, want, b.Events("type=execve"))
				}
			})
		}
	})
}
