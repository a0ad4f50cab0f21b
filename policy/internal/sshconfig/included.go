// Package sshconfig finds the files that the user's ssh settings include. They lie among the private
// keys, so each must prove by its content that it holds settings. It may import place.
package sshconfig

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"agentsh/policy/internal/place"
)

const (
	// maxDepth is ssh's own limit.
	maxDepth = 16
	maxFiles = 4096
	maxBytes = 1 << 20
)

type search struct {
	home string
	// dir is the canonical ~/.ssh.
	dir   string
	seen  map[string]bool
	found []string
}

// Included returns the canonical paths in ~/.ssh that ssh reads for the Include lines of ~/.ssh/config:
// the files, and the directories that it lists to find them.
func Included(home string) []string {
	if home == "" {
		return nil
	}
	config, err := place.Read(home+"/.ssh/config", maxBytes)
	if err != nil {
		return nil
	}
	s := search{home: home, dir: place.Canonical(home + "/.ssh"), seen: map[string]bool{}}
	s.follow(string(config.Data), 1)
	return s.found
}

func (s *search) follow(text string, depth int) {
	for line := range strings.Lines(text) {
		keyword, rest := directive(line)
		if depth > maxDepth || !strings.EqualFold(keyword, "include") {
			continue
		}
		for _, pattern := range arguments(rest) {
			for _, name := range s.matches(s.absolute(pattern)) {
				s.include(place.Canonical(name), depth)
			}
		}
	}
}

func (s *search) absolute(pattern string) string {
	for _, home := range [...]string{"~/", "%d/", "${HOME}/"} {
		if rest, ok := strings.CutPrefix(pattern, home); ok {
			return path.Join(s.home, rest)
		}
	}
	if path.IsAbs(pattern) {
		return path.Clean(pattern)
	}
	return path.Join(s.home, ".ssh", pattern)
}

// matches expands a pattern, and notes each directory that has to be listed for it.
func (s *search) matches(pattern string) []string {
	// A token such as %h is known only once there is a connection.
	pattern = strings.NewReplacer("[!", "[^", "%h", "*", "%n", "*", "%r", "*", "%u", "*", "%l", "*", "%L", "*").Replace(pattern)
	for rest := pattern; rest != "/"; rest = path.Dir(rest) {
		if !strings.ContainsAny(path.Base(rest), "*?[") {
			continue
		}
		dirs, _ := filepath.Glob(path.Dir(rest))
		for _, dir := range dirs {
			if info, err := os.Stat(dir); err == nil && info.IsDir() {
				s.add(place.Canonical(dir))
			}
		}
	}
	names, _ := filepath.Glob(pattern)
	return names
}

func (s *search) include(name string, depth int) {
	if s.seen[name] || len(s.seen) == maxFiles {
		return
	}
	s.seen[name] = true
	// ssh opens a directory that a pattern matches, and reads nothing from it.
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		s.add(name)
	} else if file, err := place.Read(name, maxBytes); err == nil && len(file.Data) < maxBytes && holdsSettings(string(file.Data)) {
		s.add(name)
		s.follow(string(file.Data), depth+1)
	}
}

// add opens nothing outside ~/.ssh, since a command may have written the line that names it.
func (s *search) add(name string) {
	if place.Within(name, s.dir) && !slices.Contains(s.found, name) {
		s.found = append(s.found, name)
	}
}
