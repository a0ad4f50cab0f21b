package document

import (
	"encoding/binary"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"
)

const clean = `# règles – 5 €
file_rules:
  - name: a
    paths: [/café]
    operations: [read]
    decision: deny
    quiet: true
`

func wide(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want, err := Parse("p", []byte(clean))
	if err != nil {
		t.Fatal(err)
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"UTF-16LE":        wide("\ufeff"+replace("\n", "\r\n"), binary.LittleEndian),
		"UTF-16BE":        wide("\ufeff"+clean, binary.BigEndian),
		"UTF-16, no mark": wide(clean, binary.LittleEndian),
		"Windows-1252":    replace("è", "\xe8", "é", "\xe9", "–", "\x96", "€", "\x80"),
		"CR":              replace("\n", "\r"),
		"letter case":     replace("deny", "DENY", "read", "Read", "true", "Yes"),
		"single values":   replace("[", "", "]", ""),
		"markers":         replace("# règles – 5 €", "---") + "...\n---\n",
		"merge key":       replace("decision: deny", "<<: {decision: deny, name: other}"),
	} {
		got, err := Parse("p", []byte(text))
		if err != nil || !reflect.DeepEqual(got.Files, want.Files) || (len(got.Warnings) > 0) != (name == "Windows-1252") {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	for _, empty := range []string{"", "\ufeff", "# nothing\n", "---\n", "{}", "%YAML 1.2\n---\n"} {
		if doc, err := Parse("p", []byte(empty)); err != nil || doc.Files != nil {
			t.Errorf("%q: %v", empty, err)
		}
	}
}

func TestFaultsNameCauseAndLine(t *testing.T) {
	rule := func(list, fields string) string { return list + ":\n  - {decision: deny, " + fields + "}" }
	bomb := "metadata: [&a [" + strings.Repeat("x,", 999) + "x], &b {decision: deny, paths: *a}]\nfile_rules: [" + strings.Repeat("*b,", 999) + "*b]"
	for _, c := range [][2]string{
		{"file_rules:\n\t- name: a", "p:2: the line is indented with a tab"},
		{"audit:\n  required: true\n\tsyslog: x", "p:3: the line is indented with a tab"},
		{"audit:\n\u00a0 required: true", "p:2: the line is indented with U+00A0"},
		{rule("command_rules", "commands: [“wget”]"), `p:2: command_rules[0].commands[0]: "“wget”" is in curly quotes`},
		{"name:\u00a0a\nlocked: true", "p:1: the colon is followed by U+00A0"},
		{"```yaml\nname: a\n```", "p:1: the line is a Markdown fence"},
		{"command_rules:\n  – name: a\n    decision: deny", "p:2: the line starts with '–'"},
		{"env_policy:\n  deny: A, B", `p:2: env_policy.deny: "A, B" is not a variable's name`},
		{"env_policy: {deny: [$A]}", "is not a variable's name"},
		{"name: a\nname: b", "p:2: name: duplicate key, first on line 1"},
		{"name: a\n---\nname: b", "p:2: a second YAML document"},
		{"name: a\nx\x00", "p:2: the line holds the control character U+0000"},
		{"\nname: *gone", "p:2: not valid YAML"},
		{"sandbox:\n  seccomp:\n    mdoe: audit", "p:3: sandbox.seccomp.mdoe: unknown key\nhint: did you mean \"mode\"?"},
		{"- a", "p:1: expected keys with values"},
		{"version: 2", `version: "2" is not valid`},
		{"file_rules:\n  - paths: x", `p:2: file_rules[0]: "decision" is missing`},
		{"file_rules: [~]", `"decision" is missing`},
		{rule("file_rules", "name: a"), `"paths" is missing`},
		{rule("file_rules", "paths: x, operations: wirte"), `did you mean "write"?`},
		{rule("file_rules", "paths: '${A'"), "a variable is written"},
		{rule("file_rules", "paths: $HOME/x"), "has no braces"},
		{rule("file_rules", "paths: '{a'"), "never closed"},
		{rule("file_rules", "paths: '"+strings.Repeat("{a,b}", 30)+"'"), "1024 alternatives"},
		{rule("file_rules", "paths: !x y"), "tag"},
		{rule("command_rules", "args_patterns: '*x'"), "not a valid regular expression"},
		{rule("command_rules", "timeout: soon"), "not a length of time"},
		{rule("signal_rules", "signals: KIL"), `did you mean "SIGKILL"?`},
		{rule("signal_rules", "target: {type: process}"), `"pattern" is missing`},
		{"signal_rules: {decision: redirect}", `"redirect_to" is missing`},
		{rule("network_rules", "domains: 'https://x.test'"), "is not a domain"},
		{rule("network_rules", "ports: 70000"), "is not a port"},
		{rule("network_rules", "cidrs: 10.0.0/8"), "not an address"},
		{"sandbox: {seccomp: {syscalls: {block: ptrcae}}}", `did you mean "ptrace"?`},
		{"sandbox: {seccomp: {blocked_socket_families: {family: 64}}}", `"64" is not a valid AF_* name or number`},
		{"sandbox: {seccomp: {socket_rules: {name: a, family: AF_INET, protocol: NETLINK_XFRM}}}", "only with family AF_NETLINK"},
		{"&a {<<: *a}", "expected keys"},
		{strings.Repeat("#", MaxBytes+1), "limit of 1 MiB"},
		{"command_rules: [&a {decision: deny}" + strings.Repeat(",*a", MaxRules) + "]", "limit of 10000 rules"},
		{bomb, "limit of 200000 values"},
	} {
		if _, err := Parse("p", []byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) || !strings.Contains(err.Error(), "\nhint: ") {
			t.Errorf("%.60q: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestPathsThatMeanLessThanTheySeemTo(t *testing.T) {
	for paths, want := range map[string]string{"/a/secrets/": `write "/a/secrets/**"`, "/a, /b": "write a list as [a, b]"} {
		doc, err := Parse("p", []byte("file_rules:\n- decision: approve\n  paths: "+paths))
		if err != nil || len(doc.Warnings) != 1 || doc.Warnings[0].Line != 3 || !strings.Contains(doc.Warnings[0].Value, want) {
			t.Errorf("%s: %+v, %v", paths, doc, err)
		}
	}
}
