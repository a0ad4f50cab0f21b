package policy

import (
	"os"
	"strings"
	"testing"
)

func TestCheckFindsShadowedRules(t *testing.T) {
	w := newWorld(t)
	warnings, err := Check(w.write("^/p.yaml", fastReads+`
command_rules:
  - {name: a, commands: git, args_patterns: push, decision: deny}
  - {name: b, commands: [git, "py*"], decision: allow}
  - {name: dead, commands: [GIT, python], context: nested, decision: deny}
file_rules:
  - {name: a, paths: [src/**, "**/*.x"], operations: write, decision: allow}
  - {name: dead, paths: [src/gen/*.go, "**/*.x", a.x], operations: delete, decision: deny}
  - {name: b, paths: [src/a, lib/a], operations: write, decision: deny}
  - {name: c, paths: ../src/b, decision: deny}
  - {name: meta, paths: /x, operations: stat, decision: deny}
signal_rules:
  - {name: a, signals: "@all", target: descendants, decision: allow}
  - {name: dead, signals: KILL, target: children, decision: deny}
  - {name: b, signals: KILL, target: session, decision: deny}
network_rules:
  - {name: a, domains: "**.x.test", decision: allow}
  - {name: dead, domains: a.x.test, ports: 1, decision: deny}
  - {name: b, domains: "*", decision: allow}
  - {name: c, cidrs: 10.0.0.0/8, decision: deny}`), w.Options)
	w.must(err)
	wantText(t, warnings, "p.yaml:6: rule dead: never matches, because rule b", ":9: rule dead", ":15: rule dead", ":19: rule dead",
		"rule env-files: reads are not audited", "rule meta: has no effect unless intercept_metadata")
	if len(warnings) != 6 {
		t.Errorf("%v", warnings)
	}
}

func TestReferenceExamplesLoad(t *testing.T) {
	w := newWorld(t)
	page, err := os.ReadFile("../docs/policy.md")
	w.must(err)
	for _, part := range strings.Split(string(page), "```yaml\n")[1:] {
		block, _, _ := strings.Cut(part, "```")
		if strings.Contains(block, "\nid: ") {
			w.write("^/sets/no-bpf.yaml", block)
			block = "sandbox: {seccomp: {mitigation_dirs: sets, mitigation_sets: no-bpf}}"
		}
		if warnings, err := Check(w.write("^/p.yaml", block), w.Options); err != nil || len(warnings) > 0 {
			t.Errorf("%s\n%v %v", block, warnings, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(Template(false))
	f.Add(Template(true))
	f.Add(manyRules(4))
	f.Add("file_rules: &a {paths: ['~', '${A:-${B:-~}}/{x,../**y}', '{,}'], decision: deny}\nunix_socket_rules: {<<: *a}")
	f.Add("command_rules: {commands: ['/', './[a/b]', '{,}*', '\\'], decision: deny}\nnetwork_rules: {domains: ['**', '[.]'], decision: audit}")
	w := newWorld(f)
	f.Fuzz(func(t *testing.T, text string) {
		w.TB = t
		p, err := w.tryLoad(text)
		if err != nil {
			return
		}
		for _, judge := range allowedRequests(w, p) {
			if d := judge(); d.Rule == "" {
				t.Errorf("a decision without a rule: %+v", d)
			}
		}
		p.findShadowed()
		p.WritableRoots()
	})
}
