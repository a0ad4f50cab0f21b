package policy

import (
	"os"
	"path/filepath"
	"regexp"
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

// shared returns a file of the folder beside the checkout, which has the specification and upstream's samples.
func shared(t *testing.T, name string) string {
	name, err := filepath.Abs(filepath.Join("../../shared", name))
	if err != nil {
		t.Fatal(err)
	}
	return name
}

func TestUpstreamPolicies(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"agent-default", "agent-observe", "agent-strict", "dev-safe", "signal-strict"} {
		warnings, err := Check(shared(t, "samples/upstream/"+name+".yaml"), w.Options)
		w.must(err)
		if name == "agent-default" {
			wantText(t, warnings, "resource_limits: known, but not enforced", "redirect is not supported", "block_iteration", "audit.log_allowed")
		}
	}
	_, err := Check(shared(t, "samples/upstream/invalid-regex.yaml"), w.Options)
	wantText(t, err, "invalid-regex.yaml:515: ", "not a valid regular expression")
	w.Files = []string{shared(t, "samples/upstream/agent-default.yaml")}
	w.expect(w.load(), `
		exec /usr/bin/git status -> allow
		exec /usr/bin/git reset --hard -> deny redirect-git-hard-reset
		exec /usr/bin/perl -> deny no-match
		mv a b -> allow
		mvdir a /tmp/b -> allow
		write /dev/null -> allow
		read /proc/42/status -> allow
		read /proc/42/environ -> deny
		read .env -> approve
		write /etc/x -> deny
		net github.com 192.0.2.1 443 -> allow
		net github.com 10.0.0.1 443 -> deny
		net - 127.0.0.1 80 -> allow`)
}

func TestSpecificationLoads(t *testing.T) {
	w := newWorld(t)
	spec, err := os.ReadFile(shared(t, "reference/spec.txt"))
	w.must(err)
	blocks := regexp.MustCompile(`(?m)^(sandbox|signal_rules):\n(( .*)?\n)+`).FindAllString(string(spec), -1)
	if len(blocks) != 4 {
		t.Fatalf("found %d blocks", len(blocks))
	}
	for _, block := range blocks {
		if p := w.load(block); len(p.Warnings) > 0 {
			t.Error(p.Warnings)
		}
	}
	_, err = w.tryLoad("sandbox: {seccomp: {blocked_socket_families: [{family: AF_ALGOG}, {family: AF_ALG, action: deny}]}}")
	messages := regexp.MustCompile(`(?m)^sandbox\.seccomp\.blocked_socket_families\[.*`).FindAllString(string(spec), -1)
	wantText(t, err, messages[0]+"\n", messages[1]+"\n")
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
