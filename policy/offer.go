package policy

import (
	"slices"
	"strings"
	"sync"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// An offer is a preset that is not in use. Nothing of it is read or compiled before a denial.
type offer struct {
	*document.Document
	// paths are its file rules alone, and policy is the whole policy with it added.
	paths  func() *pathList
	policy func() *Policy
}

// prepareOffers comes before the rules are compiled, and keeps what it takes to compile others.
func (l *loader) prepareOffers() {
	base, bare := *l, *l.Policy
	bare.Warnings = nil
	with := func(preset *document.Document) *loader {
		other := base
		other.Policy = new(bare)
		at := slices.IndexFunc(base.own, func(d *document.Document) bool { return d.Embedded && d.Name > preset.Name })
		if at < 0 {
			at = len(base.own)
		}
		other.own = slices.Insert(slices.Clone(base.own), at, preset)
		return &other
	}
	l.offers = sync.OnceValue(func() (offers []offer) {
		for _, name := range embeddedNames("presets") {
			if slices.Contains(bare.Presets, name) || slices.Contains(tighteningPresets, name) {
				continue
			}
			doc, _ := readPreset(name)
			offers = append(offers, offer{doc, sync.OnceValue(func() *pathList {
				other, list := with(doc), &ruleList{dir: bare.Workspace}
				other.appendRules(list, doc, doc.Files)
				return other.compilePaths(list, document.ChangeOps)
			}), sync.OnceValue(func() *Policy {
				other := with(doc)
				other.compileLists()
				return other.Policy
			})})
		}
		return offers
	})
}

// advise adds to a denial the first preset under which the request would pass.
func (p *Policy) advise(d Decision, passes func(offer) bool) Decision {
	if d.Verdict != Deny || p.offers == nil {
		return d
	}
	for _, o := range p.offers() {
		if passes(o) {
			d.Preset = o.Name
			d.Message = strings.TrimPrefix(strings.TrimRight(d.Message, ". \n")+"; "+p.PresetAdvice(o.Name), "; ")
			break
		}
	}
	return d
}

func (d Decision) passes() bool { return d.Verdict <= Audit }

// concerns reports whether a file rule of the preset matches the path or leads through it. It
// spares most denials the compiling of a whole policy.
func (o offer) concerns(name string) bool {
	if len(o.Files) == 0 {
		return false
	}
	var buf glob.Buffer
	l := o.paths()
	for _, n := range l.set.Match(&buf, name) {
		for range l.set.Marks(n) {
			return true
		}
	}
	// Rules on /proc/self match under the caller's number.
	return strings.HasPrefix(name, "/proc/")
}

// PresetAdvice says who can turn a preset on, and how, as the end of a denial's message.
func (p *Policy) PresetAdvice(name string) string {
	if p.Locked {
		return "an administrator can allow this with presets: [" + name + "]"
	}
	return "the user can allow this by starting agentsh --with " + name
}

// PresetForSyscall returns the preset that is not in use and would unblock a call, or "".
func (p *Policy) PresetForSyscall(name string) string {
	if p.offers != nil && slices.Contains(p.unblockable, name) {
		for _, o := range p.offers() {
			if slices.ContainsFunc(o.Settings.Unblock, func(t document.Text) bool { return t.Value == name }) {
				return o.Name
			}
		}
	}
	return ""
}
