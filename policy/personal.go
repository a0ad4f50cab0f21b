package policy

import (
	"errors"
	"path"
	"strings"
	"syscall"

	"agentsh/policy/internal/place"
)

const (
	personalFile = "agentsh/policy.yaml"
	searchAccess = 1 // X_OK
)

// configDirs returns where the user's policy may be, in order. The XDG specification has a
// relative path ignored.
func (l *loader) configDirs() (dirs []string) {
	if moved := l.getenv("XDG_CONFIG_HOME"); path.IsAbs(moved) {
		dirs = append(dirs, path.Clean(moved))
	}
	if usual := path.Join(l.Home, ".config"); l.Home != "" && (dirs == nil || dirs[0] != usual) {
		dirs = append(dirs, usual)
	}
	return dirs
}

// personalPolicy returns the first that there is, or nil.
func (l *loader) personalPolicy(dirs []string) (*source, error) {
	for _, dir := range dirs {
		name := path.Join(dir, personalFile)
		l.watch(name)
		found, err := readCandidate(name)
		// A home that this user cannot enter is somebody else's, left in a variable by su or setpriv.
		if err != nil && errors.Is(syscall.Access(path.Dir(dir), searchAccess), syscall.EACCES) {
			continue
		}
		if found != nil || err != nil {
			return found, err
		}
		if misnamed := strings.TrimSuffix(name, "aml") + "ml"; place.Probe([]byte(misnamed)) != place.Missing {
			l.warn(Position{File: misnamed}, "this file is not read: name it policy.yaml")
		}
	}
	return nil, nil
}
