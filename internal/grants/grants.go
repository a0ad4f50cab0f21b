// Package grants says where the rules are that agentsh allow has added for one session. It imports nothing of ours.
package grants

import "path/filepath"

// File is an ordinary policy file in a session's directory, which commands cannot change. Without a directory it is "".
func File(sessionDir string) string {
	if sessionDir == "" {
		return ""
	}
	return filepath.Join(sessionDir, "grants.yaml")
}
