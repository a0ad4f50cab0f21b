package document

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"agentsh/policy/internal/kernel"
)

var actions = []string{"errno", "kill", "log", "log_and_kill"}

// Blocks is what the kernel's filter refuses. A list that the file leaves out is nil.
type Blocks struct {
	Syscalls         []string
	Families, Tuples []Tuple
}

// Constant is a kernel constant. Name is empty where the file gave a number.
type Constant struct {
	Name   string
	Number int
}

// Tuple is an entry of socket_rules or, with only a family, of blocked_socket_families.
type Tuple struct {
	Name, Action   string
	Line           int
	Family         Constant
	Type, Protocol *Constant
}

// Mitigation is a mitigation set.
type Mitigation struct {
	File string
	Blocks
}

// ParseMitigation reads the file of the mitigation set id.
func ParseMitigation(file, id string, data []byte) (*Mitigation, error) {
	d := &decoder{file: file}
	top := d.root(data).mapping("version", "id", "title", "references", "seccomp")
	version(top.need("version", "add version: 1"))
	if v := top.need("id", "add id: "+id); v.given() && v.text() != id {
		v.fail(fmt.Sprintf("%q is not the file's name", v.text()), "write id: "+id)
	}
	top.get("title").prose()
	texts(top.get("references"), value.prose)
	m := top.get("seccomp").mapping("socket_rules", "blocked_socket_families", "syscalls")
	set := &Mitigation{file, readBlocks(m, m.get("syscalls").mapping("block"))}
	if len(set.Syscalls)+len(set.Families)+len(set.Tuples) == 0 && len(d.faults) == 0 {
		d.failLine(1, "the mitigation set blocks nothing", "add socket_rules, blocked_socket_families or syscalls.block under seccomp")
	}
	return set, d.err()
}

func mitigationID(v value) string {
	id := v.name()
	if strings.HasPrefix(id, ".") || strings.Trim(strings.ToLower(id), "abcdefghijklmnopqrstuvwxyz0123456789._-") != "" {
		v.fail(fmt.Sprintf("%q is not a valid id", id), "an id is a file's name without .yaml; its directory goes in mitigation_dirs")
	}
	return id
}

func readBlocks(seccomp, calls *mapping) Blocks {
	return Blocks{
		Syscalls: syscalls(calls.get("block")),
		Families: tuples(seccomp.get("blocked_socket_families"), "family", "action"),
		Tuples:   tuples(seccomp.get("socket_rules"), "name", "family", "type", "protocol", "action"),
	}
}

func syscalls(v value) []string {
	if !v.given() {
		return nil
	}
	names := []string{}
	for _, item := range v.list() {
		name := item.word()
		if _, ok := kernel.FindSyscall(name); !ok && len(v.d.faults) < maxFaults {
			var known []string
			for _, s := range &kernel.Syscalls {
				known = append(known, s.Name)
			}
			item.fail(fmt.Sprintf("%q is not a known system call", item.node.Value), suggest(name, known))
		}
		names = append(names, name)
	}
	return names
}

func tuples(v value, keys ...string) []Tuple {
	if !v.given() {
		return nil
	}
	list := []Tuple{}
	for _, item := range v.list() {
		m := item.mapping(keys...)
		t := Tuple{Line: item.line()}
		if keys[0] == "name" {
			t.Name = m.need("name", "events name the rule by it").name()
		}
		family := constant(m.need("family", "add for example family: AF_ALG"), kernel.Families, "AF_*", 63)
		t.Family = or(family, Constant{})
		t.Type = constant(m.get("type"), kernel.SocketTypes, "SOCK_*", 15)
		t.Protocol = constant(m.get("protocol"), kernel.NetlinkProtocols, "NETLINK_*", math.MaxInt32)
		if t.Protocol != nil && t.Protocol.Name != "" && t.Family.Number != kernel.Netlink {
			m.get("protocol").fail(fmt.Sprintf("%q is valid only with family AF_NETLINK", t.Protocol.Name), "give the protocol's number")
		}
		t.Action = or(m.get("action").choice(actions...), "errno")
		list = append(list, t)
	}
	return list
}

func constant(v value, names kernel.Names, kind string, highest int) *Constant {
	if !v.given() {
		return nil
	}
	word := v.word()
	if n, ok := names.Find(kernel.Canonical(word)); ok {
		return &Constant{names[n], n}
	}
	n, err := strconv.Atoi(word)
	if err != nil || n < 0 || n > highest {
		hint := suggest(word, names)
		if err == nil {
			hint = fmt.Sprintf("numbers go from 0 to %d", highest)
		}
		v.fail(fmt.Sprintf("%q is not a valid %s name or number", v.node.Value, kind), hint)
	}
	return &Constant{Number: n}
}
