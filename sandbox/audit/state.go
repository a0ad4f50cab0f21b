package audit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"path/filepath"
)

const (
	idPrefix    = "sess_"
	maxIDLength = 128

	sessionsName = "sessions"
	eventsName   = "events.jsonl"
	lockName     = "lock"
	// filesName holds a directory, with a lock in it, for each log that lies outside the state directory.
	filesName = "files"
)

// StateDir returns the state directory, or "" if there is none to be had.
func StateDir(getenv func(string) string, home string) string {
	if dir := getenv("AGENTSH_STATE_DIR"); dir != "" {
		if abs, err := filepath.Abs(dir); err == nil {
			return abs
		}
		return ""
	}
	// The XDG specification says to ignore a relative path.
	if dir := getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "agentsh")
	}
	if filepath.IsAbs(home) {
		return filepath.Join(home, ".local/state/agentsh")
	}
	return ""
}

// NewSessionID returns a random id.
func NewSessionID() string {
	return idPrefix + hex.EncodeToString(binary.BigEndian.AppendUint64(nil, rand.Uint64())[:6])
}

// DeriveSessionID returns the same id for the same seed.
func DeriveSessionID(seed string) string {
	sum := sha256.Sum256([]byte(seed))
	return idPrefix + hex.EncodeToString(sum[:6])
}

// CheckSessionID refuses an id that could be taken for a path or a flag.
func CheckSessionID(id string) error {
	ok := id != "" && len(id) <= maxIDLength && id[0] != '.' && id[0] != '-'
	for _, c := range []byte(id) {
		ok = ok && (alphanumeric(c) || c == '_' || c == '-' || c == '.')
	}
	if !ok {
		return fmt.Errorf("invalid session id %q\nhint: use up to %d letters, digits, '_', '-' and '.', "+
			"and do not start with '-' or '.'", id, maxIDLength)
	}
	return nil
}

// SessionDir returns the directory of a session.
func SessionDir(stateDir, id string) string { return filepath.Join(stateDir, sessionsName, id) }

// externalDir returns the directory that holds the lock of a log outside the state directory.
func externalDir(stateDir, file string) string {
	if abs, err := filepath.Abs(file); err == nil {
		file = abs
	}
	if resolved, err := filepath.EvalSymlinks(file); err == nil {
		file = resolved
	}
	sum := sha256.Sum256([]byte(file))
	return filepath.Join(stateDir, filesName, hex.EncodeToString(sum[:12]))
}

// externalKey names such a directory's log in the tally, as no session can be named.
func externalKey(dir string) string { return "." + filepath.Base(dir) }

func alphanumeric(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' }
