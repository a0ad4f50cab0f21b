package gitargs

import (
	"slices"
	"strings"
)

// The long options of each subcommand that pushes. One with "=" takes a value, which may be the next word.
const sharedOptions = "verbose quiet all dry-run mirror force force-with-lease force-if-includes signed progress thin atomic receive-pack= exec= push-option= "

var pushOptions = map[string]string{
	"push":      sharedOptions + "repo= branches delete tags porcelain recurse-submodules= set-upstream prune verify follow-tags ipv4 ipv6",
	"send-pack": sharedOptions + "remote= stateless-rpc stdin helper-status",
	"http-push": "all dry-run force verbose helper-status",
}

// push is what the arguments come to. The last of an option and its negation wins.
type push struct {
	force, mirror, dry bool
	operands           []string
}

// ForcesPush reports whether the line would overwrite a remote's refs whatever they hold: --force, --mirror or
// a refspec with "+", also by way of a setting. A dry run does not, nor does --force-with-lease.
func (l Line) ForcesPush() bool {
	known, pushes := pushOptions[l.Verb]
	if !pushes {
		return false
	}
	p := parsePush(strings.Fields(known), l.Args)
	if p.dry {
		return false
	}
	remote, refspecs := "", p.operands
	if len(refspecs) > 0 {
		remote, refspecs = refspecs[0], refspecs[1:]
	}
	return p.force || p.mirror || slices.ContainsFunc(refspecs, isForced) || l.Verb == "push" && l.setsForce(remote)
}

func isForced(refspec string) bool { return strings.HasPrefix(refspec, "+") }

func parsePush(known, args []string) (p push) {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--" || arg == "--end-of-options":
			p.operands = append(p.operands, args[i+1:]...)
			return p
		case strings.HasPrefix(arg, "--"):
			name, _, hasValue := strings.Cut(arg[2:], "=")
			option, on := expand(known, name)
			if p.set(option, on); on && !hasValue && strings.HasSuffix(option, "=") {
				i++
			}
		case len(arg) > 1 && arg[0] == '-':
			letters, value, hasOption := strings.Cut(arg[1:], "o")
			p.force, p.dry = p.force || strings.Contains(letters, "f"), p.dry || strings.Contains(letters, "n")
			if hasOption && value == "" {
				i++
			}
		default:
			p.operands = append(p.operands, arg)
		}
	}
	return p
}

func (p *push) set(option string, on bool) {
	switch option {
	case "force":
		p.force = on
	case "mirror":
		p.mirror = on
	case "dry-run":
		p.dry = on
	}
}

// expand returns the option that a name is, or begins alone. For any other, git stops or is newer than this table.
func expand(known []string, name string) (option string, on bool) {
	name, negated := strings.CutPrefix(name, "no-")
	begun := 0
	for _, each := range known {
		if strings.TrimSuffix(each, "=") == name {
			return each, !negated
		}
		if strings.HasPrefix(each, name) {
			option, begun = each, begun+1
		}
	}
	if begun != 1 {
		return "", false
	}
	return option, !negated
}

// setsForce looks at the settings of a remote, or of any where git is left to choose one.
func (l Line) setsForce(remote string) bool {
	variable := func(key string) (name, last string) {
		section, rest, _ := strings.Cut(key, ".")
		dot := strings.LastIndexByte(rest, '.')
		if !strings.EqualFold(section, "remote") || dot < 0 || remote != "" && rest[:dot] != remote {
			return "", ""
		}
		return rest[:dot], strings.ToLower(rest[dot+1:])
	}
	mirrors := map[string]bool{}
	for _, setting := range l.Settings {
		key, value, hasValue := strings.Cut(setting, "=")
		switch name, last := variable(key); {
		case last == "push" && isForced(value):
			return true
		case last == "mirror":
			mirrors[name] = !hasValue || !slices.Contains([]string{"", "0", "no", "off", "false"}, strings.ToLower(value))
		}
	}
	for _, on := range mirrors {
		if on {
			return true
		}
	}
	return slices.ContainsFunc(l.Hidden, func(key string) bool {
		_, last := variable(key)
		return last == "push" || last == "mirror"
	})
}
