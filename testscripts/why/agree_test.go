// Package why holds why and learn against what a session then does.
package why

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

type dice struct{ *rand.Rand }

func (d dice) pick(words string) string {
	all := strings.Split(words, "|")
	return all[d.IntN(len(all))]
}

func (d dice) policy() string {
	text := "extends: " + d.pick("default|default|none") + "\nsandbox: {seccomp: {mode: " + d.pick("enforce|enforce|enforce|enforce|audit") + "}}\n"
	list := func(key, last string, fields func() string) {
		text += key + ":\n"
		for range 1 + d.IntN(4) {
			text += "- {" + fields() + ", decision: " + d.pick("allow|audit|approve|deny|deny") + "}\n"
		}
		text += last
	}
	list("command_rules", "- {commands: [cat, tee, curl, env, nice], decision: allow}\n", func() string {
		return "commands: " + d.pick("echo|'ech?'|true|/usr/bin/true|timeout|dash|script|copy") +
			d.pick("|||, args_patterns: '^a'|, args_patterns: 'b$'|, context: direct|, context: nested|, context: {min_depth: 2}")
	})
	list("file_rules", "", func() string {
		return "paths: '" + d.pick("a/**|a/*|**/*.key|a/b/f|link/**|${OUTSIDE}/**|${OUTSIDE}/f|**/new|a/b") + "', operations: " + d.pick("read|write|write|create|mkdir|'*'")
	})
	list("network_rules", "", func() string {
		return d.pick("domains: a.example.test|domains: '*.example.test'|domains: localhost|cidrs: 127.0.0.2|cidrs: 127.0.0.0/30|domains: '*'") + d.pick("||, ports: 8001")
	})
	list("unix_socket_rules", "", func() string { return "paths: '" + d.pick("${OUTSIDE}/*|**/x.sock|@abstract") + "'" })
	return text + "env_policy: {" + d.pick("deny: 'A_*'|allow: ['*', A_TOKEN]|deny: B") + "}\n"
}

// request returns the arguments of why, and a script that succeeds if the same thing is allowed.
func (d dice) request() (why, script string) {
	switch file := d.pick("a|a/b|link|$OUTSIDE|a/../a") + "/" + d.pick("f|f.key"); d.IntN(7) {
	case 0:
		return "--read " + file, ": <" + file
	case 1:
		file = d.pick(file + "|" + file + "|a/new|link/new|$OUTSIDE/new")
		return "--write " + file, ": >>" + file
	case 2:
		host, addr, _ := strings.Cut(d.pick("a.example.test 127.0.0.2|b.example.test 127.0.0.4|localhost 127.0.0.1"), " ")
		port := ":" + d.pick("8001|8002")
		return "--connect " + host + port + " --address " + addr, "curl -fs " + host + port
	case 3:
		if addr, port := d.pick("127.0.0.1|127.0.0.2|127.0.0.4"), d.pick("8001|8002"); d.IntN(3) > 0 {
			return "--connect " + addr + ":" + port, ": </dev/tcp/" + addr + "/" + port
		}
		return "--connect $OUTSIDE/x.sock", "curl -fs --noproxy '*' --unix-socket $OUTSIDE/x.sock x"
	case 4:
		name := d.pick("A_TOKEN|A_B|B")
		return "--env " + name, "test $" + name
	}
	script = d.pick("|||env |nice -n 1 |timeout 20 env |env -u X nice ") + d.pick("/bin/echo|/bin/true|./copy|./alias|./script") + d.pick("| a| a b| b")
	return "-- " + script, script
}

func TestWhyAgreesWithWhatHappens(t *testing.T) {
	options := harness.Options{Needs: []string{"curl"}, Timeout: 10 * time.Minute, EtcFiles: map[string]string{
		"/etc/hosts": "127.0.0.1 localhost\n127.0.0.2 a.example.test\n127.0.0.4 b.example.test\n", "/etc/resolv.conf": "nameserver 127.0.0.1\n",
	}}
	harness.Run(t, options, func(t *testing.T, b *harness.Box) {
		furnish(t, b)
		seen := map[bool]int{}
		for seed := range uint64(40) {
			d := dice{rand.New(rand.NewPCG(seed, uint64(min(1, os.Getuid()))))}
			policy := d.policy()
			b.Policy(policy)
			for range 8 {
				why, script := d.request()
				b.Exec("rm", "-f", "a/new", "a/b/new", b.Outside+"/new")
				said, did := b.Exec("bash", "-c", "agentsh why "+why), b.Exec("agentsh", "-c", script)
				if seen[did.Status == "0"]++; said.Stdout == "" || (said.Status == "0") != (did.Status == "0") {
					t.Fatalf("seed %d\n%s\nwhy %s: %+v\n%s: %+v", seed, policy, why, said, script, did)
				}
			}
		}
		if seen[true] < 60 || seen[false] < 60 {
			t.Errorf("too one-sided to show anything: %v", seen)
		}
	})
}

func furnish(t *testing.T, b *harness.Box) {
	for _, dir := range []string{"a", "a/b", b.Outside} {
		b.Write(dir+"/f", "")
		b.Write(dir+"/f.key", "")
	}
	b.Write("script", "#!/bin/dash\n")
	if r := b.Exec("sh", "-ec", "ln -s a/b link; ln -s /bin/echo alias; cp /bin/true copy"); r.Status != "0" {
		t.Fatal(r)
	}
	for _, name := range []string{"A_TOKEN", "A_B", "B"} {
		t.Setenv(name, "set")
	}
	for address, network := range map[string]string{":8001": "tcp", ":8002": "tcp", b.Outside + "/x.sock": "unix"} {
		l, err := net.Listen(network, address)
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			_ = http.Serve(l, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "hello") }))
		}()
	}
}
