package document

import (
	"fmt"
	"slices"
	"strings"
)

// RuleLists are the keys of the five lists.
var RuleLists = []string{"command_rules", "file_rules", "unix_socket_rules", "signal_rules", "network_rules"}

var upstreamSections = []string{
	"registry_rules", "package_rules", "mcp_rules", "dns_redirects", "connect_redirects",
	"env_inject", "metadata", "process_contexts", "process_identities", "providers", "http_services",
	"db_services", "database_rules", "database_connection_rules", "policies",
}

// Parse reads a policy file. Its error holds one *Error for each of the first few faults.
func Parse(file string, data []byte) (*Document, error) {
	d := &decoder{file: file}
	top := d.root(data).mapping(slices.Concat(RuleLists, upstreamSections, []string{
		"version", "name", "description", "extends", "locked", "workspace", "presets", "sandbox", "audit", "undo",
		"transparent_commands", "env_policy", "credentials", "resource_limits",
	})...)
	top.unenforced(upstreamSections...)
	d.upstream = version(top.get("version"))
	doc := &Document{
		File: file, Name: label(top.get("name")), Description: label(top.get("description")), Keys: top.keys,
		Standalone: d.upstream, Upstream: d.upstream, Locked: top.get("locked").isTrue(),
		Commands: rules(top.get("command_rules"), commandRule),
		Files:    rules(top.get("file_rules"), fileRule),
		Sockets:  rules(top.get("unix_socket_rules"), socketRule),
		Signals:  rules(top.get("signal_rules"), signalRule),
		Network:  rules(top.get("network_rules"), networkRule),
		Env:      envPolicy(top.get("env_policy")),
	}
	if extends := top.get("extends").choice("default", "none"); extends != nil {
		doc.Standalone = *extends == "none"
	}
	for _, v := range top.get("workspace").list() {
		if doc.Workspace.Line != 0 {
			v.fail("there can be only one workspace", "allow other directories in file_rules")
		}
		doc.Workspace = Text{v.pattern('/'), v.line()}
	}
	for _, v := range top.get("presets").list() {
		// As after --with, commas may join several.
		for name := range strings.SplitSeq(strings.ToLower(v.name()), ",") {
			doc.Presets = append(doc.Presets, Text{strings.TrimSpace(name), v.line()})
		}
	}
	transparent := top.get("transparent_commands").mapping("add", "remove")
	doc.Wrap, doc.Unwrap = baseNames(transparent.get("add")), baseNames(transparent.get("remove"))
	doc.Credentials = credentials(top.get("credentials"))
	doc.Settings.readSandbox(top.get("sandbox"))
	doc.Settings.readAudit(top.get("audit"))
	doc.Settings.readUndo(top.get("undo"))
	doc.Settings.Limits = readLimits(top, d.upstream)
	if err := d.err(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(d.warnings, func(a, b Text) int { return a.Line - b.Line })
	doc.Warnings = d.warnings
	return doc, nil
}

func version(v value) (given bool) {
	if v.given() && v.word() != "1.0" {
		v.oneOf("1")
	}
	return v.given()
}

// label is prose on one line.
func label(v value) string {
	if !v.given() {
		return ""
	}
	return strings.Join(strings.Fields(v.prose()), " ")
}

func baseNames(v value) (names []string) {
	for _, item := range v.list() {
		name := item.name()
		if strings.Contains(name, "/") {
			item.fail(fmt.Sprintf("%q is not a base name", name), "leave out the directory")
		}
		names = append(names, name)
	}
	return names
}

func envPolicy(v value) *Env {
	if !v.given() {
		return nil
	}
	m := v.mapping("deny", "allow", "agent", "deny_values", "max_bytes", "max_keys", "block_iteration")
	m.unenforced("max_bytes", "max_keys", "block_iteration")
	names := func(key string) (list []Text) {
		for _, item := range m.get(key).list() {
			for _, name := range item.alternatives(item.name(), '=') {
				if strings.Contains(name, ", ") || strings.HasPrefix(name, "$") || item.node.Style == 0 && strings.ContainsAny(name, " ,;=") {
					item.fail(fmt.Sprintf("%q is not a variable's name", name), "write a list as [A, B], with no $ and no values")
				}
				list = append(list, Text{name, item.line()})
			}
		}
		return list
	}
	env := &Env{Allow: names("allow"), Deny: names("deny"), Agent: names("agent")}
	for _, item := range m.get("deny_values").list() {
		kinds := []string{"tokens", "url_passwords"}
		env.Values = append(env.Values, Text{kinds[item.oneOf(kinds...)], item.line()})
	}
	return env
}
