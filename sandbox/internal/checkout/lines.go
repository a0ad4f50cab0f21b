package checkout

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"agentsh/sandbox/internal/gitrepo"
)

// conclude says what has changed and what has not, forgets it, and reports whether anything was refused.
func (r *run) conclude() (refused bool) {
	if slices.Sort(r.updated); len(r.updated) > 0 {
		r.Gate.Notice(r.who, "git has brought protected files to another committed version: "+r.list(slices.Compact(r.updated)))
	}
	for _, d := range r.waiting() {
		refused, d.refusal.Message = true, d.remedy()
		_ = r.Gate.Do(r.who, d.refusal, d.request(nil), nil)
		d.close()
	}
	r.drafts, r.updated = map[string]*draft{}, nil
	return refused
}

func (r *run) list(paths []string) string {
	const most = 5
	var names []string
	for _, name := range paths[:min(len(paths), most)] {
		names = append(names, strings.TrimPrefix(name, r.Session.Policy().Workspace+"/"))
	}
	if len(paths) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(paths)-most)
	}
	return strings.Join(names, ", ")
}

func (d *draft) remedy() string {
	why := "git may only give it the content that HEAD has, if that was committed before this session began"
	if d.failure != nil {
		why = d.failure.Error()
	}
	take := "git -C " + quoted(path.Dir(d.path)) + " restore -- " + quoted(path.Base(d.path))
	if d.content.Mode == gitrepo.Absent {
		take = "rm " + quoted(d.path)
	}
	return why + "; the file is as it was, so do not commit it; to take the change, the user runs outside agentsh: " + take
}

func quoted(word string) string {
	if strings.Trim(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-") == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func worktreeRemedy(dir string) string {
	pattern := dir
	for _, special := range `\*?[]{}$` {
		pattern = strings.ReplaceAll(pattern, string(special), `\`+string(special))
	}
	return "put the worktree inside the workspace (git worktree add " + quoted(".worktrees/"+path.Base(dir)) + " BRANCH), or the user can add to file_rules: " +
		"{name: worktree, paths: [" + strconv.Quote(pattern+"/**") + "], operations: [write], decision: allow}"
}
