package document

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Credential is an entry of "credentials". What it leaves out may come from a later one of the same name.
type Credential struct {
	Name, Env, Header, GitLogin string
	Line                        int
	From                        *Source
	Hosts                       []Host
	Push                        *Push
	// Rules are network rules, for the requests that carry it.
	Rules []Rule
	// Variables are NAME=VALUE.
	Variables []string
}

// Source has one field set.
type Source struct {
	Env, File, Npmrc string
	Command          []string
}

// Host is a glob on domains, or an address, with a port.
type Host struct {
	Pattern string
	Port    uint16
}

// Push is a git_push. The globs are on whole names: refs/heads/main.
type Push struct {
	Refs, Except []string
	Delete       bool
}

func credentials(v value) (list []Credential) {
	for _, item := range v.list() {
		m := item.mapping("name", "description", "env", "from", "hosts", "header", "git_push", "git_login", "rules", "variables")
		m.get("description").prose()
		c := Credential{
			Name: label(m.need("name", "add one, such as name: github")), Line: item.line(), Env: variableName(m.get("env")),
			Header: word(m.get("header"), "-", "a header's name"), GitLogin: word(m.get("git_login"), "-.", "a user's name"),
			From: source(m.get("from")), Push: push(m.get("git_push")),
			Rules: rules(m.get("rules"), func(v value) Rule { return networkRuleWith(v, "graphql") }),
		}
		if slices.ContainsFunc(list, func(other Credential) bool { return other.Name == c.Name }) {
			item.fail(fmt.Sprintf("there is already a credential named %q", c.Name), "give each a name of its own")
		}
		// A server publishes or acts on these, and does not take them for a login.
		if slices.Contains([]string{"host", "content-length", "transfer-encoding", "connection"}, strings.ToLower(c.Header)) {
			m.get("header").fail(c.Header+" cannot carry a credential", "name the header in which the server expects it")
		}
		c.Hosts = each(m.get("hosts"), host)
		for _, setting := range m.get("variables").list() {
			if name, _, found := strings.Cut(setting.name(), "="); !found || !isWord(name, "") {
				setting.fail(fmt.Sprintf("%q sets no variable", setting.text()), "write NAME=VALUE")
			}
			c.Variables = append(c.Variables, setting.text())
		}
		list = append(list, c)
	}
	return list
}

func isWord(text, others string) bool {
	return text != "" && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"+others) == ""
}

// word does not quote a wrong value, which may be the secret itself.
func word(v value, others, what string) string {
	if !v.given() {
		return ""
	}
	if !isWord(v.name(), others) {
		v.fail("this is not "+what, "write the name alone, with no $, colon or value")
	}
	return v.text()
}

func variableName(v value) string { return word(v, "", "a variable's name") }

func source(v value) *Source {
	if !v.given() {
		return nil
	}
	m := v.mapping("env", "file", "command", "npmrc")
	s := &Source{Env: variableName(m.get("env"))}
	if file := m.get("file"); file.given() {
		s.File = file.pattern('/')
	}
	if file := m.get("npmrc"); file.given() {
		s.Npmrc = file.pattern('/')
	}
	s.Command = each(m.get("command"), value.text)
	if len(v.d.faults) == 0 && (len(m.keys) != 1 || s.Env+s.File+s.Npmrc == "" && (s.Command == nil || s.Command[0] == "")) {
		v.fail("there must be one source", "write {env: NAME}, {file: PATH} or {command: [PROGRAM, ARGUMENT]}")
	}
	return s
}

func host(v value) Host {
	h := Host{strings.ToLower(strings.TrimSpace(v.name())), 443}
	if i := strings.LastIndexByte(h.Pattern, ':'); i >= 0 {
		if port, err := strconv.ParseUint(h.Pattern[i+1:], 10, 16); err == nil && port > 0 && strings.Count(h.Pattern, ":") == 1 {
			h = Host{h.Pattern[:i], uint16(port)}
		} else if name, _, _ := net.SplitHostPort(h.Pattern); err == nil && port > 0 && name != "" {
			h = Host{name, uint16(port)}
		}
	}
	h.Pattern = strings.TrimSuffix(h.Pattern, ".")
	if _, err := netip.ParseAddr(h.Pattern); err == nil {
		return h
	}
	switch v.alternatives(h.Pattern, '.'); {
	case !isWord(h.Pattern, "-.*?{,}[!]") || h.Pattern[0] == '.':
		v.fail(fmt.Sprintf("%q is not a host", v.text()), "write api.example.com or *.example.com:8443, with no scheme, path or variable")
	case strings.ContainsAny(h.Pattern[strings.LastIndexByte(h.Pattern, '.')+1:], "*?"):
		v.fail(fmt.Sprintf("%q would give the secret to anybody's host", h.Pattern), "end it in a domain, as in *.example.com")
	}
	return h
}

func push(v value) *Push {
	if !v.given() {
		return nil
	}
	m := v.mapping("refs", "delete")
	p := &Push{Delete: m.get("delete").isTrue()}
	for _, item := range m.get("refs").list() {
		pattern, except := strings.CutPrefix(item.name(), "!")
		if item.alternatives(pattern, '/'); !strings.HasPrefix(pattern, "refs/") {
			pattern = "refs/heads/" + pattern
		}
		if except {
			p.Except = append(p.Except, pattern)
		} else {
			p.Refs = append(p.Refs, pattern)
		}
	}
	if p.Refs == nil && (p.Except != nil || !m.get("refs").given()) {
		p.Refs = []string{"refs/**"}
	}
	return p
}
