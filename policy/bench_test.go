package policy

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func BenchmarkLoadBuiltin(b *testing.B) {
	w := newWorld(b)
	for _, dir := range []string{".git", "~/.cache", "~/.config", "~/.ssh", "~/.local/share"} {
		w.mkdir(dir)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Load(w.Options); err != nil {
			b.Fatal(err)
		}
	}
}

// manyRules returns a policy with n denials in each of three lists, none of which match allowedRequests.
func manyRules(n int) string {
	var b strings.Builder
	for _, list := range []struct {
		key   string
		forms []string
	}{
		{"file_rules", []string{"paths: /data/%d/**", "paths: '**/*.x%d'", "paths: 'src/gen%d*'", "paths: '**/*tmp%d*'"}},
		{"command_rules", []string{"commands: tool%d", "commands: 'x%d-*'", "commands: /opt/%d/*"}},
		{"network_rules", []string{"domains: '*.d%d.test'", "cidrs: '2001:db8:%d::/48'", "ports: 1%04d"}},
	} {
		b.WriteString(list.key + ":\n")
		for i := range n {
			fmt.Fprintf(&b, "  - {decision: deny, "+list.forms[i%len(list.forms)]+"}\n", i)
		}
	}
	return b.String()
}

func BenchmarkLoadManyRules(b *testing.B) {
	w, text := newWorld(b), manyRules(333)
	b.ReportAllocs()
	for b.Loop() {
		w.load(text)
	}
}

func allowedRequests(w *world, p *Policy) map[string]func() Decision {
	file, other := w.path("src/internal/server/main.go"), w.path("src/internal/other")
	args, addr := []string{"push", "origin"}, netip.MustParseAddr("2001:db9::1")
	return map[string]func() Decision{
		"file":    func() Decision { return p.JudgeFile(FileRequest{Op: OpWrite, Path: file}) },
		"symlink": func() Decision { return p.JudgeFile(FileRequest{Op: OpSymlink, Path: file}) },
		"rename":  func() Decision { return p.JudgeMove(MoveRequest{Op: OpRename, From: file, To: other, Dir: true}) },
		"command": func() Decision {
			return p.JudgeCommand(CommandRequest{Called: "/bin/Git", Path: "/usr/bin/git", Args: args[1:]})
		},
		"network": func() Decision {
			return p.JudgeNetwork(NetworkRequest{Domain: "www.example.test", Addr: addr, Port: 443})
		},
		"socket": func() Decision { return p.JudgeSocket(SocketRequest{Path: "/run/nscd/socket"}) },
		"signal": func() Decision { return p.JudgeSignal(SignalRequest{Signal: 15, Relations: Children}) },
		"env":    func() Decision { return p.JudgeEnv("XDG_RUNTIME_DIR", Commands) },
	}
}

func BenchmarkJudge(b *testing.B) {
	for _, n := range []int{10, 1000} {
		w := newWorld(b)
		for name, judge := range allowedRequests(w, w.load(manyRules(n))) {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					judge()
				}
			})
		}
	}
}

func TestAllowDoesNotAllocate(t *testing.T) {
	w := newWorld(t)
	p := w.load(manyRules(12))
	requests, from := allowedRequests(w, p), w.path("a")
	requests["move across trees"] = func() Decision {
		return p.JudgeMove(MoveRequest{Op: OpRename, From: from, To: "/var/tmp/b", Dir: true})
	}
	for name, judge := range requests {
		if d := judge(); d.Verdict != Allow {
			t.Errorf("%s: %+v", name, d)
		}
		if n := testing.AllocsPerRun(100, func() { judge() }); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}
