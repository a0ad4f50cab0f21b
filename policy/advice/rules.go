package advice

import (
	"cmp"
	"path"
	"regexp"
	"strconv"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/glob"
)

// ruleFor returns the rule that matches r. A narrow one also holds a command to its arguments.
func ruleFor(r Request, narrow bool) rule {
	switch {
	case r.Command != nil:
		return commandRule(r.Command, narrow)
	case r.File != nil:
		pattern := pathPattern(r.File.Path)
		if r.Tree {
			pattern = strings.TrimSuffix(pattern, "/") + "/**"
		}
		return fileRule(r.File.Subject, path.Base(r.File.Path), operation(r.File.Op), pattern)
	case r.Socket != nil:
		return rule{"unix_socket_rules", path.Base(r.Socket.Path), r.Socket.Subject, []field{
			{"paths", list(glob.Escape(r.Socket.Path))}, {"operations", "[" + r.Socket.Op.String() + "]"},
		}}
	case r.Network != nil:
		return networkRule(r.Network)
	case r.Signal != nil:
		return signalRule(r.Signal)
	}
	return rule{}
}

func commandRule(r *policy.CommandRequest, narrow bool) rule {
	name := path.Base(cmp.Or(r.Applet, r.Path, r.Called))
	if r.Applet == "" && r.CalledTrusted {
		name = path.Base(r.Called)
	}
	pattern := glob.Escape(name)
	if pattern != name || strings.ContainsAny(name, " ;") {
		pattern = "**/" + pattern
	}
	fields := []field{{"commands", list(pattern)}}
	if narrow && len(r.Args) > 0 {
		// As runes, each byte that is not UTF-8 becomes U+FFFD, which is how RE2 reads it too.
		args := []rune(strings.Join(r.Args, " "))
		end := "$"
		if len(args) > maxArgs {
			args, end = args[:maxArgs], ""
		}
		// The log does not have the secrets that stood there.
		pattern := strings.ReplaceAll(regexp.QuoteMeta(string(args)), `\[masked\]`, `\S+`)
		fields = append(fields, field{"args_patterns", list("^" + pattern + end)})
	}
	return rule{"command_rules", name, r.Subject, fields}
}

const maxArgs = 200

func fileRule(s policy.Subject, name, op string, patterns ...string) rule {
	return rule{"file_rules", op + "-" + name, s, []field{{"paths", list(patterns...)}, {"operations", "[" + op + "]"}}}
}

// operation is the word for op's whole kind, since a program that writes will also rename and delete.
func operation(op policy.FileOp) string {
	switch {
	case op.Changes():
		return "write"
	case op == policy.OpList:
		return "read"
	}
	return op.String()
}

// pathPattern is the literal pattern of a path, but for a process id, which will differ next time.
func pathPattern(name string) string {
	if rest, ok := strings.CutPrefix(name, "/proc/"); ok {
		if id, rest, ok := strings.Cut(rest, "/"); ok && strings.Trim(id, "0123456789") == "" {
			return "/proc/*/" + glob.Escape(rest)
		}
	}
	return glob.Escape(name)
}

func networkRule(r *policy.NetworkRequest) rule {
	var fields []field
	addr := r.Addr.Unmap().WithZone("")
	if r.Domain != "" {
		fields = append(fields, field{"domains", list(domainPattern(r.Domain))})
	}
	// A denial of a range holds against a rule on the name alone.
	if addr.IsValid() && (r.Domain == "" || addr.IsPrivate() || !addr.IsGlobalUnicast()) {
		fields = append(fields, field{"cidrs", list(addr.String())})
	}
	// A question about a name has no port.
	if r.Port != 0 || r.Domain == "" {
		fields = append(fields, field{"ports", "[" + strconv.Itoa(int(r.Port)) + "]"})
	}
	return rule{"network_rules", cmp.Or(r.Domain, addr.String()), r.Subject, fields}
}

func domainPattern(domain string) string {
	var b strings.Builder
	for i, c := range []byte(strings.ToLower(domain)) {
		if 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '_' || c == '.' && i > 0 {
			b.WriteByte(c)
		} else {
			b.WriteString(`\x` + strconv.FormatUint(0x100|uint64(c), 16)[1:])
		}
	}
	return b.String()
}

func signalRule(r *policy.SignalRequest) rule {
	signal, target := policy.SignalName(r.Signal), "{type: "+r.Relations.String()+"}"
	if r.Name != "" && r.Relations&(policy.Self|policy.Session) == 0 {
		target = "{type: process, pattern: " + strconv.Quote(glob.Escape(r.Name)) + "}"
	}
	return rule{"signal_rules", signal, r.Subject, []field{{"signals", list(signal)}, {"target", target}}}
}
