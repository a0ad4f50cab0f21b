package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/grants"
	"agentsh/policy"
	"agentsh/policy/advice"
	"agentsh/sandbox/audit"
	"agentsh/ui"
)

// grant writes the rules for a wish, but only if the policy then loads and allows it.
func (s *grantee) grant(w wish, always bool) (err error) {
	file, scope := grants.File(s.dir), "for session "+filepath.Base(s.dir)
	if always {
		if file, err = s.ownFile(w); err != nil {
			return err
		}
		scope = "in " + file
	}
	switch {
	case w.obstacle != "":
		return fmt.Errorf("%s cannot be granted: %s\nhint: agentsh why explains the decision", w.text, w.obstacle)
	case len(w.requests) == 0:
		fmt.Printf("allowed already: %s\n", w.text)
		return nil
	}
	err = rewrite(file, func(text []byte) ([]byte, error) { return advice.Grant(file, text, w.requests...) }, func(draft string) error {
		return s.try(w, draft, always)
	})
	if err != nil {
		return err
	}
	if w.risk != "" {
		fmt.Fprintf(os.Stderr, "agentsh: warning: %s\n", w.risk)
	}
	fmt.Printf("allowed %s: %s\n", ui.Escape(scope), w.text)
	log, _ := audit.Open(audit.Options{StateDir: s.state, SessionID: filepath.Base(s.dir), Syslog: s.policy.Settings.Audit.Syslog})
	log.Write(&audit.Event{Type: audit.TypeRuleGranted, Request: w.text, Path: file})
	return log.Close()
}

// ownFile is the session's first policy file, or where the user's would be.
func (s *grantee) ownFile(w wish) (string, error) {
	if slices.ContainsFunc(w.requests, advice.Request.IsAgents) {
		return "", errors.New("a rule for the agent alone would put your whole list ahead of its profile\nhint: leave out --always; agentsh learn prints the rule")
	}
	if len(s.policy.Sources) == 0 {
		config := filepath.Join(s.policy.Home, ".config")
		if moved := os.Getenv("XDG_CONFIG_HOME"); filepath.IsAbs(moved) {
			config = moved
		}
		return filepath.Join(config, "agentsh/policy.yaml"), nil
	}
	if file := s.policy.Sources[0]; !strings.HasPrefix(file, "/etc/") {
		return file, nil
	}
	return "", fmt.Errorf("the session's policy is the machine's, %s\nhint: leave out --always, or change that file yourself", s.policy.Sources[0])
}

// try loads the policy as it would be with draft, and says why it would not do.
func (s *grantee) try(w wish, draft string, always bool) error {
	o, granted := s.options, draft
	if always {
		o.Policies, granted = append([]string{draft}, s.policy.Sources[min(1, len(s.policy.Sources)):]...), ""
	}
	p, err := loadGranted(o, granted)
	if err != nil {
		return err
	}
	for _, r := range w.requests {
		if d := r.Judge(p); d.Verdict > policy.Audit {
			return fmt.Errorf("%s cannot be granted: rule %s (%s) holds against a rule of yours\nhint: agentsh why explains the decision",
				w.text, ui.Escape(d.Rule), ui.Escape(cmp.Or(d.At.File, "agentsh")))
		}
	}
	return nil
}

// rewrite replaces a file in one step, if check accepts a draft of it. A symlink to it, and its mode, stay.
func rewrite(file string, edit func([]byte) ([]byte, error), check func(draft string) error) error {
	file, mode := canonical(file), os.FileMode(0o600)
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(file))
	if err != nil {
		return err
	}
	defer dir.Close()
	_ = unix.Flock(int(dir.Fd()), unix.LOCK_EX)
	old, err := os.ReadFile(file)
	if info, errStat := os.Stat(file); err == nil && errStat == nil {
		mode = info.Mode().Perm()
	} else if !errors.Is(err, os.ErrNotExist) {
		return errors.Join(err, errStat)
	}
	text, err := edit(old)
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir.Name(), stagedDraft)
	if err != nil {
		return fmt.Errorf("%w\nhint: the directory of the policy file must be writable", err)
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(text)
	if err = errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err == nil {
		err = check(draft.Name())
	}
	if err != nil {
		return err
	}
	return os.Rename(draft.Name(), file)
}

// stagedDraft is a name that every supervisor closes to commands. A policy file may lie in the workspace.
const stagedDraft = ".agentsh-moving-*"
