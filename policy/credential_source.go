package policy

import (
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// CredentialSource is the Rule that closes the files from which secrets are read, whatever other rules say.
const CredentialSource = "credential-source"

func (l *loader) placeSource(c *Credential) error {
	for _, file := range [...]*string{&c.From.File, &c.From.Npmrc} {
		if *file == "" {
			continue
		}
		name, unset := l.substitute(*file, true, func(text string) string { return text })
		if unset != "" {
			return c.fault(unset+" is not set", "set it, or write the file's whole path")
		}
		*file, _ = place.Absolute(l.Workspace, name)
	}
	c.From.Command = slices.Clone(c.From.Command)
	for i, arg := range c.From.Command {
		if strings.HasPrefix(arg, "~/") {
			c.From.Command[i] = l.Home + arg[1:]
		}
	}
	return nil
}

// SourcePaths returns the files and directories that a source is seen to depend on: its file, or those that its
// command's arguments name, also within a line for a shell.
func (p *Policy) SourcePaths(s Source) (paths []string) {
	if s.Command == nil {
		return slices.DeleteFunc([]string{s.File, s.Npmrc}, func(name string) bool { return name == "" })
	}
	words := strings.FieldsFunc(strings.Join(s.Command[1:], " "), func(c rune) bool { return strings.ContainsRune(" \t\n'\"<;|&()=", c) })
	for _, word := range append(words, s.Command[1:]...) {
		for _, home := range [...]string{"~/", "$HOME/", "${HOME}/"} {
			if rest, ok := strings.CutPrefix(word, home); ok {
				word = p.Home + "/" + rest
			}
		}
		if info, err := os.Stat(word); path.IsAbs(word) && err == nil && (info.IsDir() || info.Mode().IsRegular()) {
			paths = append(paths, word)
		}
	}
	return paths
}

// hideSources adds a list of its own, so that no allowing rule comes before it.
func (l *loader) hideSources() {
	list := &ruleList{key: "credentials"}
	for _, c := range l.Credentials {
		r := &document.Rule{
			Name: CredentialSource, Line: c.At.Line, Verdict: document.Deny, Ops: document.ReadOps | document.ChangeOps,
			Message: "this file holds a secret that commands use through its stand-in",
		}
		for _, name := range l.SourcePaths(c.From) {
			// An argument may also be a program.
			if info, err := os.Stat(name); c.From.Command == nil || err == nil && info.Mode()&0o111 == 0 {
				r.Patterns = append(r.Patterns, glob.Escape(place.Canonical(name)))
			}
		}
		if r.Patterns != nil {
			list.rules = append(list.rules, rule{r, &document.Document{File: c.At.File, Embedded: true}})
		}
	}
	if list.rules != nil {
		l.closedSources = l.compilePaths(list, document.ChangeOps)
		l.files = append(l.files, l.closedSources)
	}
}

// keepCredentials puts the old ones in place of those just read, and reports whether they differ.
func (l *loader) keepCredentials(old *Policy) (differ bool) {
	differ = !slices.EqualFunc(l.Credentials, old.Credentials, func(a, b *Credential) bool { return a.text() == b.text() })
	l.files = slices.DeleteFunc(l.files, func(list *pathList) bool { return list == l.closedSources })
	if l.Credentials, l.closedSources = old.Credentials, old.closedSources; l.closedSources != nil {
		l.files = append(l.files, l.closedSources)
	}
	return differ
}

// text is equal for equal meanings, wherever the lines have moved.
func (c *Credential) text() string {
	text := fmt.Sprintln(c.Name, c.Env, c.Header, c.From, c.Hosts, c.GitLogin, c.Variables, c.push)
	for _, r := range c.rules.rules {
		text += fmt.Sprintln(r.Name, r.Verdict, r.Side, r.Patterns, r.Network)
	}
	return text
}

// Plantable reports whether the rules let a command make or change the file at an absolute path, or a link on the way
// to it. They are taken without CredentialSource, which an earlier session may have lacked.
func (p *Policy) Plantable(name string) bool {
	resolved, links := place.Resolve(name)
	rules := Policy{files: p.files[:1]}
	for _, at := range append(links, resolved) {
		for _, op := range [...]FileOp{OpWrite, OpCreate, OpRename, OpSymlink} {
			for _, subject := range [...]Subject{Commands, Agent} {
				if rules.judgePath(FileRequest{Subject: subject, Op: op, Path: at}).passes() {
					return true
				}
			}
		}
	}
	return false
}

// Environ returns the environment that the policy was loaded with, secrets included.
func (p *Policy) Environ() []string { return p.env.environ }
