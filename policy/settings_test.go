package policy

import (
	"os"
	"reflect"
	"slices"
	"testing"

	"agentsh/policy/internal/kernel"
)

func TestEverySettingArrives(t *testing.T) {
	got := newWorld(t).load(`
sandbox:
  engine: Ptrace
  ptrace: {enabled: true}
  seccomp:
    unix_socket: {action: AUDIT}
    signal_filter: {enabled: off}
    file_monitor: {enforce_without_fuse: false, intercept_metadata: true, write_only_opens: false}
    execve: {max_argc: 3, max_argv_bytes: 4, on_truncated: approval}
    syscalls: {default_action: block, block: [Mount, socketcall], allow: getpid, on_block: log_and_kill}
    blocked_socket_families: [{family: af_alg}, {family: 63, action: kill}]
    socket_rules: {name: raw, family: AF_INET, type: SOCK_RAW, protocol: 1, action: log}
    mitigation_sets: dirtyfrag-conservative
audit: {install_events: false, denial_events: true, notify_events: true, required: true, syslog: /x,
  retention_days: 5, max_bytes: 6, max_recording_bytes: 7MB, max_log_bytes: 8}
undo: {enabled: true, max_bytes: 9, required: true}`).Settings
	want := Settings{
		Mode: ModeEnforce, Engine: EnginePtrace, PtraceFallback: true,
		Exec: ModeEnforce, Files: ModeAudit, UnixSockets: ModeAudit, Signals: ModeDisabled,
		InterceptMetadata: true, WriteOnlyOpens: new(false), MaxArgc: 3, MaxArgvBytes: 4, OnTruncated: Approve,
		Syscalls: SyscallSettings{DefaultBlock: true, Block: []string{"mount", "socketcall"}, Allow: []string{"getpid"}, OnBlock: BlockLogAndKill, OnBlockSet: true},
		Families: []FamilyRule{{Constant{"AF_ALG", 38}, BlockErrno}, {Constant{"", 63}, BlockKill}},
		SocketRules: []SocketRule{
			{"raw", Constant{"AF_INET", 2}, &Constant{"SOCK_RAW", 3}, &Constant{"", 1}, BlockLog},
			{"dirtyfrag-conservative-rxrpc", Constant{"AF_RXRPC", 33}, nil, nil, BlockLogAndKill},
			{"dirtyfrag-conservative-xfrm", Constant{"AF_NETLINK", 16}, nil, &Constant{"NETLINK_XFRM", 6}, BlockLogAndKill},
		},
		Audit: AuditSettings{false, true, true, true, "/x", 5, 6, 7e6, 8},
		Undo:  UndoSettings{Enabled: true, Required: true, MaxBytes: 9},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestDefaultsAndModes(t *testing.T) {
	w := newWorld(t)
	s := w.load("sandbox: {seccomp: {blocked_socket_families: }}").Settings
	if len(s.Families) != 12 || len(s.Syscalls.Block) != 12 || s.Audit.MaxRecordingBytes != 100<<20 {
		t.Errorf("%+v", s)
	}
	for _, f := range s.Families {
		if kernel.Families[f.Family.Number] != f.Family.Name {
			t.Errorf("%+v", f)
		}
	}
	s = w.load("sandbox: {seccomp: {enabled: false, blocked_socket_families: [], syscalls: {block: []}}}").Settings
	if len(s.Families)+len(s.Syscalls.Block) != 0 || s.Mode != ModeDisabled || s.Exec != ModeDisabled {
		t.Errorf("%+v", s)
	}
	w.Mode = ModeAudit
	if s := w.load("sandbox: {seccomp: {mode: disabled}}").Settings; s.Mode != ModeAudit || s.Files != ModeAudit {
		t.Errorf("%+v", s)
	}
	w.Mode = "strict"
	_, err := w.tryLoad()
	wantText(t, err, `"strict" is not valid`)
}

func TestMitigationSets(t *testing.T) {
	w := newWorld(t)
	const set = "version: 1\nid: mine\nseccomp: {syscalls: {block: bpf}, blocked_socket_families: {family: AF_ALG, action: log}}"
	name := w.write("^/sets/mine.yml", set)
	with := func(ids string) string {
		return "sandbox: {seccomp: {mitigation_dirs: sets, mitigation_sets: " + ids + "}}"
	}
	refuses := func(policy, text string) {
		t.Helper()
		_, err := w.tryLoad(policy)
		wantText(t, err, text)
	}
	p := w.load(with("mine"))
	if s := p.Settings; len(s.Syscalls.Block) != 13 || len(s.Families) != 12 || s.Families[0].Action != BlockLog || !slices.Contains(p.Files, name) {
		t.Errorf("%+v", s)
	}
	refuses(with("[mine, mine]"), "listed twice")
	refuses(with("other"), `mitigation_sets[0]: "other" is not found`)
	refuses(with("../sets/mine"), "not a valid id")
	refuses("sandbox: {seccomp: {mitigation_sets: dirtyfrag-conservative, socket_rules: {name: dirtyfrag-conservative-xfrm, family: 1}}}", "duplicate")
	w.write("^/sets/wrong.yaml", set)
	refuses(with("wrong"), "not the file's name")
	w.write("^/sets/dirtyfrag-conservative.yaml", set)
	refuses(with("dirtyfrag-conservative"), "found in both")
	w.must(os.Chmod(w.path("^/sets"), 0o777))
	refuses(with("mine"), "sets, which is world-writable")
	w.must(os.Chmod(name, 0o666))
	refuses(with("mine"), "mine.yml, which is world-writable")
}
