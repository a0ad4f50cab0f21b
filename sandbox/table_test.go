package sandbox

import (
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"agentsh/policy"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/filter"
)

func tableFor(t *testing.T, text string) *table {
	t.Helper()
	return tableOf(t, text, Config{})
}

func tableOf(t *testing.T, text string, c Config) *table {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "policy.yaml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := policy.Load(policy.Options{Files: []string{file}, Dir: dir, Environ: []string{"HOME=" + dir}})
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	plan, _ := confine.Build(confine.Reads(p, nil, false))
	c.Policy, c.Observer = p, unobserved{}
	return newSupervisor(c).buildTable(policy.EngineSeccomp, plan)
}

type unobserved struct{ Observer }

// interpreter runs a program on struct seccomp_data. Its machine loads big-endian words.
func interpreter(t *testing.T, program []byte) func(arch uint32, nr int, args [6]uint64) filter.Action {
	t.Helper()
	raw := make([]bpf.RawInstruction, len(program)/8)
	if _, err := binary.Decode(program, binary.NativeEndian, raw); err != nil {
		t.Fatal(err)
	}
	code, _ := bpf.Disassemble(raw)
	vm, err := bpf.NewVM(code)
	if err != nil {
		t.Fatal(err)
	}
	return func(arch uint32, nr int, args [6]uint64) filter.Action {
		words := []uint32{uint32(nr), arch, 0, 0}
		for _, a := range args {
			words = append(words, uint32(a), uint32(a>>32))
		}
		data, _ := binary.Append(nil, binary.BigEndian, words)
		action, err := vm.Run(data)
		if err != nil {
			t.Fatal(err)
		}
		return filter.Action(action)
	}
}

// model is a configuration, and says in the specification's terms what becomes of a call.
type model struct {
	audit, denialEvents, defaultBlock bool
	onBlock                           string
	block, allow                      []string
	// A tuple's type or protocol is -1 for any.
	tuples, families []tuple
}

type tuple struct {
	family, kind, protocol int
	action                 string
}

// These are calls that no other part of the filter is about.
var plainCalls = strings.Fields("personality reboot keyctl getpriority sync mlock getxattr flock socket socketpair uname")

func drawModel(t *rapid.T) model {
	action := rapid.SampledFrom([]string{"errno", "kill", "log", "log_and_kill"})
	family := rapid.SampledFrom([]int{unix.AF_UNIX, unix.AF_INET6, unix.AF_NETLINK, unix.AF_ALG, unix.AF_VSOCK, 60})
	calls := rapid.SliceOfNDistinct(rapid.SampledFrom(plainCalls), 0, 5, rapid.ID)
	m := model{
		audit: rapid.IntRange(0, 5).Draw(t, "audit") == 5, denialEvents: rapid.IntRange(0, 5).Draw(t, "events") == 5,
		defaultBlock: rapid.Bool().Draw(t, "default"), onBlock: action.Draw(t, "on_block"), block: calls.Draw(t, "block"),
	}
	if m.defaultBlock {
		m.allow = slices.DeleteFunc(calls.Draw(t, "allow"), func(name string) bool { return slices.Contains(m.block, name) })
	}
	m.families = rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) tuple {
		return tuple{family.Draw(t, "family"), -1, -1, action.Draw(t, "action")}
	}), 0, 4, func(r tuple) int { return r.family }).Draw(t, "families")
	m.tuples = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) tuple {
		return tuple{family.Draw(t, "family"), rapid.SampledFrom([]int{-1, 1, 2, 3}).Draw(t, "type"), rapid.IntRange(-1, 2).Draw(t, "protocol"), action.Draw(t, "action")}
	}), 0, 5).Draw(t, "tuples")
	return m
}

func (m *model) yaml() string {
	pick := func(on bool, yes, no string) string { return map[bool]string{true: yes, false: no}[on] }
	var families, tuples []string
	for _, r := range m.families {
		families = append(families, fmt.Sprintf("{family: %d, action: %s}", r.family, r.action))
	}
	for i, r := range m.tuples {
		tuples = append(tuples, fmt.Sprintf("{name: r%d, family: %d, action: %s%s%s}", i, r.family, r.action,
			pick(r.kind >= 0, fmt.Sprint(", type: ", r.kind), ""), pick(r.protocol >= 0, fmt.Sprint(", protocol: ", r.protocol), "")))
	}
	return fmt.Sprintf("audit: {denial_events: %t}\nsandbox: {seccomp: {mode: %s, blocked_socket_families: [%s], socket_rules: [%s],\n"+
		"  syscalls: {default_action: %s, on_block: %s, block: [%s], allow: [%s]}}}\n",
		m.denialEvents, pick(m.audit, "audit", "enforce"), strings.Join(families, ", "), strings.Join(tuples, ", "),
		pick(m.defaultBlock, "block", "allow"), m.onBlock, strings.Join(m.block, ", "), strings.Join(m.allow, ", "))
}

func (m *model) action(name string, args [6]uint64) filter.Action {
	refusal := func(action string, errno unix.Errno) filter.Action {
		switch {
		case m.audit || m.denialEvents || strings.HasPrefix(action, "log"):
			return filter.Notify
		case action == "kill":
			return filter.Kill
		}
		return filter.Errno(errno)
	}
	for _, r := range append(slices.Clone(m.tuples), m.families...) {
		if strings.HasPrefix(name, "socket") && r.family == int(int32(args[0])) &&
			(r.kind < 0 || r.kind == int(args[1]&0xf)) && (r.protocol < 0 || r.protocol == int(int32(args[2]))) {
			return refusal(r.action, unix.EAFNOSUPPORT)
		}
	}
	if slices.Contains(m.block, name) || m.defaultBlock && !slices.Contains(m.allow, name) && name != "uname" {
		return refusal(m.onBlock, unix.EPERM)
	}
	return filter.Allow
}

func TestFilterAgreesWithModel(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		_ = seed.Value.Set("1")
	}
	rapid.Check(t, func(rt *rapid.T) {
		m := drawModel(rt)
		program, err := filter.Compile(tableFor(t, m.yaml()).spec(policy.EngineSeccomp))
		if err != nil {
			rt.Fatal(err)
		}
		run := interpreter(t, program)
		expect := func(what string, got, want filter.Action) {
			if got != want {
				rt.Fatalf("%s: the filter says %#x and the model %#x, under\n%s", what, got, want, m.yaml())
			}
		}
		high := rapid.SampledFrom([]uint64{0, 1 << 32, 0xffffffff << 32}).Draw(rt, "upper half")
		flags := rapid.SampledFrom([]uint64{0, unix.SOCK_CLOEXEC, unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC}).Draw(rt, "flags")
		for _, name := range plainCalls {
			nr, _ := policy.SyscallNumber(name)
			for _, family := range []uint64{unix.AF_UNIX, unix.AF_INET, unix.AF_INET6, unix.AF_NETLINK, unix.AF_ALG, unix.AF_VSOCK, 60} {
				for i := range uint64(16) {
					args := [6]uint64{family | high, i%4 + 1 | flags | high, i/4 | high}
					expect(fmt.Sprintf("%s%x", name, args), run(filter.NativeArch, nr, args), m.action(name, args))
				}
			}
			expect("32-bit "+name, run(unix.AUDIT_ARCH_I386, nr, [6]uint64{}), filter.Notify)
			expect("x32 "+name, run(filter.NativeArch, nr|1<<30, [6]uint64{}), filter.Errno(unix.ENOSYS))
		}
		expect("execve", run(filter.NativeArch, unix.SYS_EXECVE, [6]uint64{}), filter.Notify)
		expect("io_uring", run(filter.NativeArch, unix.SYS_IO_URING_SETUP, [6]uint64{}), filter.Errno(unix.ENOSYS))
		expect("a newer call", run(filter.NativeArch, policy.LastSyscall+1, [6]uint64{}), filter.Errno(unix.ENOSYS))
	})
}
