package report

import (
	"io"
	"os"
	"path"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/gather"
)

const (
	maxEnvFiles, maxEnvBytes = 100, 1 << 20
	maxSecrets               = 500
)

// secrets is what must not get onto the page.
type secrets struct {
	// values are masked wherever they stand, as are tokens of a known shape.
	values []string
	known  map[string]bool
	// hidden has the changed paths that commands could not read, and envFiles the .env files that the log names.
	hidden   map[string]audit.Hidden
	envFiles map[string]bool
	// unsure says that the log may lack some of the hidden paths.
	unsure bool
}

func newSecrets() *secrets {
	return &secrets{known: map[string]bool{}, hidden: map[string]audit.Hidden{}, envFiles: map[string]bool{}}
}

func (s *secrets) add(e *audit.Event) {
	// The log has only their names, but whoever makes the report is likely to have the same values.
	for _, name := range e.RemovedEnv {
		s.learn(os.Getenv(name))
	}
	if !e.Type.IsFile() {
		return
	}
	s.unsure = s.unsure || e.Hidden == audit.HiddenRest
	for _, name := range [...]string{e.Path, e.NewPath} {
		if e.Hidden != "" && name != "" && s.hidden[name] != audit.HiddenPath {
			s.hidden[strings.Clone(name)] = e.Hidden
		}
		if isEnvFile(name) && !s.envFiles[name] && len(s.envFiles) < maxEnvFiles {
			s.envFiles[strings.Clone(name)] = true
			s.readEnvFile(name)
		}
	}
}

// finish adds what the .env files held before and between the steps.
func (s *secrets) finish(session *gather.Session, v audit.Verification) {
	s.unsure = s.unsure || session.Losses.Incomplete() || len(v.Faults) > 0
	h := session.History
	if h == nil {
		return
	}
	for name := range s.envFiles {
		for _, n := range h.StepsOf(name) {
			for _, c := range h.Changes(undo.Range{From: n, To: n, Undone: true, Paths: []string{name}}) {
				for _, version := range [...]undo.Version{c.Old, c.New} {
					_ = h.Read(version, func(r *io.SectionReader) error {
						s.learnEnv(r)
						return nil
					})
				}
			}
		}
	}
}

func (s *secrets) learn(value string) {
	if value != "" && !s.known[value] && len(s.values) < maxSecrets {
		s.known[value], s.values = true, append(s.values, value)
	}
}

func isEnvFile(name string) bool {
	base := path.Base(name)
	return strings.HasSuffix(base, ".env") || strings.HasPrefix(base, ".env.") || base == ".envrc"
}

func (s *secrets) readEnvFile(name string) {
	// A command chose what is there, so it may be a link to a device.
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return
	}
	if file, err := os.OpenFile(name, os.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY, 0); err == nil {
		s.learnEnv(file)
		file.Close()
	}
}

// learnEnv takes the values that a .env file names as secrets, so that a copy or a cat of it shows none.
func (s *secrets) learnEnv(r io.Reader) {
	text, _ := io.ReadAll(io.LimitReader(r, maxEnvBytes))
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(line, "=")
		value, _, _ = strings.Cut(value, " #")
		for word := range strings.FieldsSeq("KEY TOKEN SECRET PASS PWD CREDENTIAL PRIVATE SALT DSN") {
			if strings.Contains(strings.ToUpper(name), word) {
				s.learn(strings.Trim(value, " \t\r\n\"'"))
			}
		}
	}
}

// withholds says why the content of a file stays off the page, or returns "".
func (s *secrets) withholds(name string) string {
	if name == "" {
		return ""
	}
	if isEnvFile(name) {
		return "it is a .env file"
	}
	if s.unsure {
		return "the log is incomplete, and so cannot tell whether the policy hid this file"
	}
	for dir := name; len(dir) > 1; dir = path.Dir(dir) {
		if kind := s.hidden[dir]; kind == audit.HiddenPath && dir == name {
			return "the policy hides this file"
		} else if kind != "" && dir != name {
			return "the policy hides files in its directory"
		}
	}
	return ""
}

// mask returns text as the page may have it.
func (s *secrets) mask(text string) string { return audit.Mask(text, s.values) }

// text is mask for one line that is not yet escaped.
func (s *secrets) text(line string) string { return ui.Escape(s.mask(line)) }
