package policy

import (
	"cmp"
	"os"
	"path"
	"slices"
	"strconv"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

// Only tests change these. No variable may, or it would unlock a locked policy.
var (
	etcDir   = "/etc"
	adminUID = uint32(0)
	tmpDir   = "/tmp"
)

// source is a file that has been read and parsed.
type source struct {
	place.File
	doc *document.Document
	// path is absolute.
	path string
}

func readPolicy(name string, read func(string, int) (place.File, error)) (*source, error) {
	file, err := read(name, document.MaxBytes+1)
	if err != nil {
		return nil, unreadable(name, err)
	}
	doc, err := document.Parse(name, file.Data)
	if err != nil {
		return nil, err
	}
	return &source{file, doc, name}, nil
}

// readCandidate returns nil if there is no such file. A dangling link is an error, since
// somebody meant there to be a policy.
func readCandidate(name string) (*source, error) {
	var st syscall.Stat_t
	if isMissing(syscall.Lstat(name, &st)) {
		return nil, nil
	}
	return readPolicy(name, place.Read)
}

// lookUp chooses the files, and sets Locked and Home.
func (l *loader) lookUp() error {
	system, err := l.systemPolicy()
	if err != nil {
		return err
	}
	if system != nil && system.doc.Locked && system.UID == adminUID {
		l.lock(system.doc)
		l.add(system)
		return nil
	}
	l.findHome()
	dirs := l.configDirs()
	for _, dir := range dirs {
		l.protect(path.Join(dir, personalFile))
	}
	for _, name := range l.options.Files {
		if err := l.addNamed(name); err != nil {
			return err
		}
	}
	if len(l.own) == 0 {
		found, err := l.personalPolicy(dirs)
		if err != nil {
			return err
		}
		if found = cmp.Or(found, system); found != nil {
			l.add(found)
		}
	}
	for _, doc := range l.own {
		if doc.Locked {
			l.warn(keyPosition(doc, "locked"), "locked: has no effect, for only a root-owned file in /etc/agentsh can be locked")
		}
	}
	return nil
}

func (l *loader) add(s *source) {
	l.own, l.Sources = append(l.own, s.doc), append(l.Sources, s.path)
	l.use(s.doc, s.Data)
}

func (l *loader) addNamed(name string) error {
	if s := l.streams[name]; s != nil {
		l.add(s)
		return nil
	}
	full, ok := place.Absolute(l.options.Dir, name)
	if !ok {
		return unreadable(name, syscall.ENOENT)
	}
	l.protect(full)
	l.watch(full)
	s, err := readPolicy(name, func(_ string, limit int) (place.File, error) { return place.ReadStream(full, limit) })
	if err != nil {
		return err
	}
	// A name such as /dev/stdin will mean another file later.
	if s.path = full; l.watched[len(l.watched)-1].stamp == (stamp{}) || place.Within(full, "/dev") || place.Within(full, "/proc") {
		if l.watched = l.watched[:len(l.watched)-1]; l.streams == nil {
			l.streams = map[string]*source{}
		}
		l.streams[name] = s
	}
	l.add(s)
	return nil
}

// systemPolicy reads the account's file in /etc, or else the general one. A fault in it is an
// error even if another policy was asked for, because it may be locked.
func (l *loader) systemPolicy() (*source, error) {
	general, users := etcDir+"/agentsh/policy.yaml", etcDir+"/agentsh/users"
	if place.Probe([]byte(path.Dir(general))) == place.Missing {
		l.Files, l.watched = append(l.Files, general, users), append(l.watched, watchedFile{name: general})
		return nil, nil
	}
	l.protect(general)
	l.protect(users)
	account, _ := place.Account(etcDir+"/passwd", os.Getuid())
	name := users + "/" + cmp.Or(account, strconv.Itoa(os.Getuid())) + ".yaml"
	l.protect(name)
	l.watch(name)
	l.watch(general)
	s, err := readCandidate(name)
	if err != nil || s != nil && s.UID == adminUID {
		return s, err
	}
	if s != nil {
		l.warn(Position{File: name}, "not used, because root does not own it")
	}
	return readCandidate(general)
}

// lock drops all that the caller could choose.
func (l *loader) lock(doc *document.Document) {
	o := l.options
	if len(o.Files) > 0 || o.Workspace != "" || o.Mode != "" || len(o.Presets) > 0 {
		l.warn(keyPosition(doc, "locked"), "the policy is locked, so flags and variables cannot choose another policy, workspace or mode, or a preset")
	}
	l.Locked, l.options = true, Options{Agent: o.Agent, Dir: o.Dir}
	if account, _ := place.Account(etcDir+"/passwd", os.Getuid()); account != "" {
		l.options.Environ = []string{"USER=" + account, "LOGNAME=" + account}
	}
	l.findHome()
}

func (l *loader) findHome() {
	home := l.getenv("HOME")
	if !path.IsAbs(home) {
		_, home = place.Account(etcDir+"/passwd", os.Getuid())
	}
	if path.IsAbs(home) {
		l.Home = l.resolveRoot(home)
	} else {
		l.warn(Position{}, "there is no home directory, so rules on paths under ~ match nothing")
	}
}

func keyPosition(doc *document.Document, key string) Position {
	at := Position{File: doc.File}
	if i := slices.IndexFunc(doc.Keys, func(k document.Text) bool { return k.Value == key }); i >= 0 {
		at.Line = doc.Keys[i].Line
	}
	return at
}
