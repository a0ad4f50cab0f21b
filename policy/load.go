package policy

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

// loader holds what is needed only while a Policy is built.
type loader struct {
	*Policy
	options Options
	// own are the files and then the presets, which stand before the built-in policy in that order.
	own      []*document.Document
	profile  *document.Document
	projects []project
	// recall outlasts a locked policy's dropping of the options.
	recall func(*Policy) ([]ProjectFile, error)
	gitDir string
	// fileOnly leaves out the project files.
	fileOnly bool
	// digest collects what the hash is taken of.
	digest []byte
	// streams are the files that can be read only once, such as pipes, by the name that they were given.
	streams map[string]*source
}

// Load finds, reads and combines the policy files. Its error names the file, line and cause.
func Load(o Options) (*Policy, error) {
	// The caller may edit its environment once it knows what to remove.
	o.Environ = slices.Clone(o.Environ)
	l := &loader{Policy: &Policy{}, options: o, recall: o.Recall}
	if err := l.lookUp(); err != nil {
		return nil, err
	}
	l.origin = &origin{options: o}
	return l.build()
}

func (l *loader) build() (*Policy, error) {
	if err := errors.Join(l.findProfile(), l.findPresets()); err != nil {
		return nil, err
	}
	projectsAt := len(l.digest)
	for _, step := range [...]func(*loader) error{(*loader).findWorkspace, (*loader).findProjects} {
		if err := step(l); err != nil {
			return nil, err
		}
	}
	if o := l.origin; o != nil {
		o.loader, o.policy, o.projectsAt = *l, *l.Policy, projectsAt
	}
	return l.compile()
}

// compile turns the files that were found into rules and settings.
func (l *loader) compile() (*Policy, error) {
	if err := l.mergeSettings(); err != nil {
		return nil, err
	}
	l.prepareOffers()
	l.compileLists()
	l.findUnclear()
	if err := l.compileCredentials(); err != nil {
		return nil, err
	}
	l.compileEnv()
	l.planReads()
	l.prepareUndo()
	l.Name = builtin.File
	for _, doc := range slices.Backward(l.own) {
		if !doc.Embedded {
			l.Name = cmp.Or(doc.Name, doc.File)
		}
		l.wrap, l.unwrap = append(l.wrap, doc.Wrap...), append(l.unwrap, doc.Unwrap...)
	}
	sum := sha256.Sum256(append(l.digest, defaultTemplate...))
	l.Hash = hex.EncodeToString(sum[:])
	return l.Policy, nil
}

func (l *loader) findProfile() error {
	if l.options.Agent == "" {
		return nil
	}
	data := embeddedFile("profiles", l.options.Agent)
	if data == nil {
		return fmt.Errorf("no profile is named %q\nhint: the profiles are %s", l.options.Agent, strings.Join(embeddedNames("profiles"), ", "))
	}
	l.profile = mustParse("profile "+l.options.Agent, data)
	l.hash(data)
	return nil
}

// use makes a parsed file part of the policy.
func (l *loader) use(doc *document.Document, data []byte) {
	l.hash(data)
	for _, w := range doc.Warnings {
		l.warn(Position{doc.File, w.Line}, w.Value)
	}
}

func (l *loader) hash(data []byte) {
	sum := sha256.Sum256(data)
	l.digest = append(l.digest, sum[:]...)
}

// protect lists an absolute path in Files, with each link on the way and the file behind them.
func (l *loader) protect(name string) {
	resolved, links := place.ResolveUnder(l.Home, name)
	if strings.HasPrefix(resolved, "/proc/") || resolved == "/dev/null" {
		return
	}
	names := []string{resolved}
	if len(links) > 0 {
		names = append(names, path.Join(place.Canonical(path.Dir(name)), path.Base(name)), path.Clean(name))
	}
	for _, name := range names {
		if !slices.Contains(l.Files, name) {
			l.Files = append(l.Files, name)
		}
	}
}

func isMissing(err error) bool {
	return errors.Is(err, syscall.ENOENT) || errors.Is(err, syscall.ENOTDIR)
}

func unreadable(name string, err error) error {
	hint := "check that it is a file, and that this user may read it"
	if isMissing(err) {
		hint = "check the path; `agentsh init` prints a policy to start from"
	}
	return &document.Error{File: name, Text: "cannot read the policy: " + err.Error(), Hint: hint}
}
