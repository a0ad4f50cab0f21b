package policy

import (
	"fmt"
	"path"
	"slices"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// addSocketRules adds every file's socket_rules and mitigation sets. They only ever block more,
// so no file's list replaces another's.
func (l *loader) addSocketRules() error {
	var dirs, loaded []string
	for _, doc := range l.own {
		for _, dir := range doc.Settings.MitigationDirs {
			pattern, unset := l.substitute(dir.Value, true, glob.Escape)
			if unset != "" {
				return &document.Error{File: doc.File, Line: dir.Line, Text: "sandbox.seccomp.mitigation_dirs: " + unset + " is not set", Hint: "write the whole path"}
			}
			file, _ := place.Absolute(l.options.Dir, doc.File)
			name, _ := place.Absolute(path.Dir(file), glob.Unescape(pattern))
			if name = path.Clean(name); !slices.Contains(dirs, name) {
				dirs = append(dirs, name)
			}
		}
	}
	for _, doc := range l.own {
		if err := l.Settings.addTuples(doc.File, "sandbox.seccomp", doc.Settings.Tuples); err != nil {
			return err
		}
		ids := doc.Settings.MitigationSets
		for i, id := range ids {
			fail := func(text, hint string) error {
				text = fmt.Sprintf("sandbox.seccomp.mitigation_sets[%d]: %q %s", i, id.Value, text)
				return &document.Error{File: doc.File, Line: id.Line, Text: text, Hint: hint}
			}
			if slices.ContainsFunc(ids[:i], func(t document.Text) bool { return t.Value == id.Value }) {
				return fail("is a duplicate: it is listed twice", "remove one")
			}
			if !slices.Contains(loaded, id.Value) {
				if err := l.addMitigation(id.Value, dirs, fail); err != nil {
					return err
				}
			}
			loaded = append(loaded, id.Value)
		}
	}
	return nil
}

func (l *loader) addMitigation(id string, dirs []string, fail func(text, hint string) error) error {
	var found []*document.Mitigation
	if data := embeddedFile("mitigations", id); data != nil {
		m, err := document.ParseMitigation("built-in "+id, id, data)
		if err != nil {
			return err
		}
		l.hash(data)
		found = append(found, m)
	}
	for _, dir := range dirs {
		for _, name := range [...]string{path.Join(dir, id+".yaml"), path.Join(dir, id+".yml")} {
			l.protect(name)
			file, err := place.Read(name, document.MaxBytes+1)
			if isMissing(err) {
				continue
			} else if err != nil {
				return unreadable(name, err)
			}
			if file.Mode&syscall.S_IWOTH != 0 {
				return fail("is in "+name+", which is world-writable", "run chmod o-w on the file")
			}
			for _, parent := range [...]string{dir, path.Dir(place.Canonical(name))} {
				if st := new(syscall.Stat_t); syscall.Stat(parent, st) != nil || st.Mode&syscall.S_IWOTH != 0 {
					return fail("is in "+parent+", which is world-writable", "run chmod o-w on the directory")
				}
			}
			if len(found) > 0 {
				return fail("is a duplicate: it is found in both "+found[0].File+" and "+name, "rename or remove one")
			}
			m, err := document.ParseMitigation(name, id, file.Data)
			if err != nil {
				return err
			}
			l.hash(file.Data)
			found = append(found, m)
		}
	}
	if len(found) == 0 {
		return fail("is not found", "dirtyfrag-conservative is built in; any other set is ID.yaml in one of mitigation_dirs")
	}
	l.blockForGood(found[0].Syscalls)
	l.Settings.addFamilies(found[0].Families)
	return l.Settings.addTuples(found[0].File, "seccomp", found[0].Tuples)
}

func (s *Settings) addSyscalls(names []string) {
	for _, name := range names {
		if !slices.Contains(s.Syscalls.Block, name) {
			s.Syscalls.Block = append(s.Syscalls.Block, name)
		}
	}
}

// addFamilies keeps one rule for each family, with the strongest action that any entry asks for.
func (s *Settings) addFamilies(entries []document.Tuple) {
	strength := []BlockAction{BlockErrno, BlockLog, BlockKill, BlockLogAndKill}
	for _, t := range entries {
		r := FamilyRule{Constant(t.Family), BlockAction(t.Action)}
		i := slices.IndexFunc(s.Families, func(f FamilyRule) bool { return f.Family.Number == r.Family.Number })
		if i < 0 {
			s.Families = append(s.Families, r)
		} else if slices.Index(strength, r.Action) > slices.Index(strength, s.Families[i].Action) {
			s.Families[i] = r
		}
	}
}

func (s *Settings) addTuples(file, section string, entries []document.Tuple) error {
	for i, t := range entries {
		if slices.ContainsFunc(s.SocketRules, func(r SocketRule) bool { return r.Name == t.Name }) {
			return &document.Error{
				File: file, Line: t.Line, Text: fmt.Sprintf("%s.socket_rules[%d].name: %q is a duplicate", section, i, t.Name),
				Hint: "names must be unique after mitigation sets are expanded",
			}
		}
		s.SocketRules = append(s.SocketRules, SocketRule{
			t.Name, Constant(t.Family), (*Constant)(t.Type), (*Constant)(t.Protocol), BlockAction(t.Action),
		})
	}
	return nil
}
