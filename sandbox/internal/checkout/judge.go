package checkout

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"path"
	"strings"
	"time"

	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/planted"
	"agentsh/sandbox/internal/trap"
)

// patience bounds the search of a history, which goes to its end for content that is not in it.
const patience = 20 * time.Second

// nextParents name what the commit that a stopped merge, pick or rebase leads to is made from.
var nextParents = []string{"MERGE_HEAD", "CHERRY_PICK_HEAD", "REBASE_HEAD"}

// settle puts on the disk those drafts that may be there by now. last says that git is done.
func (r *run) settle(c *trap.Call, drafts []*draft, last bool) {
	deadline := time.Now().Add(patience)
	for _, d := range drafts {
		if now := onDisk(d.path); d.scratch == nil && now.Mode == d.content.Mode && bytes.Equal(now.Data, d.content.Data) {
			d.placed = true
			d.close()
		} else if d.scratch == nil && !d.unfit && d.repo.Top != "" && r.accepts(d, last, deadline) {
			d.unfit = r.place(c, d, now) != nil
		}
	}
}

// accepts reports whether HEAD has the draft, and so had a commit that was reachable when the session began.
// git stash may also bring back what the user had.
func (r *run) accepts(d *draft, last bool, deadline time.Time) bool {
	if r.stashes && r.Session.Ledger.Has(displaced(d.path, d.content)) {
		return true
	}
	head := d.repo.Resolve("HEAD")
	if head == d.head && !last {
		return false
	}
	heads := []gitrepo.ID{head}
	if d.head = head; last {
		for _, name := range nextParents {
			heads = append(heads, d.repo.Resolve(name))
		}
	}
	if r.stashes {
		heads = append(heads, d.repo.Resolve("refs/stash"))
	}
	project, _ := gitrepo.Find(r.Session.Policy().Workspace)
	objects := gitrepo.OpenObjects(d.repo, project)
	defer objects.Close()
	for _, id := range heads {
		if e, known := objects.Lookup(id, d.relative()); known && d.content.Is(e) {
			d.unfit = !r.wasCommitted(objects, project, d, func() bool { return time.Now().Before(deadline) })
			return !d.unfit
		}
	}
	return false
}

// wasCommitted looks for the draft in the commits that were reachable when the session began. To be deleted, a file
// must be in one of them, too: the user's untracked files are not git's to remove.
func (r *run) wasCommitted(objects *gitrepo.Objects, project gitrepo.Repo, d *draft, more func() bool) bool {
	holds := func(repo gitrepo.Repo, name string) bool {
		found, tracked := false, d.content.Mode != gitrepo.Absent
		for e := range objects.Versions(r.origins.of(r.Session, repo.Common), name, more) {
			if found, tracked = found || d.content.Is(e), tracked || e.Mode != gitrepo.Absent; found && tracked {
				return true
			}
		}
		return false
	}
	if name, inside := strings.CutPrefix(d.path, project.Top+"/"); inside && project.Top != "" && holds(project, name) {
		return true
	}
	// In a repository within or around the project's, the path must be a protected one in itself. Otherwise
	// a .git beside the file would let any committed file of the same name stand for it.
	return d.repo.Top != project.Top && isProtectedName(d.relative()) &&
		(holds(d.repo, d.relative()) || project.Top != "" && holds(project, d.relative()))
}

func isProtectedName(name string) bool {
	return path.Base(name) == ".agentsh.yaml" || planted.IsAgentSetting(name) || planted.IsHookName(path.Base(name))
}

// isUncommitted reports whether what is on the disk differs from HEAD's.
func isUncommitted(d *draft) bool {
	objects := gitrepo.OpenObjects(d.repo)
	defer objects.Close()
	e, known := objects.Lookup(d.repo.Resolve("HEAD"), d.relative())
	return known && !onDisk(d.path).Is(e)
}

// displaced is the fact that git has replaced the user's uncommitted content.
func displaced(canonical string, c gitrepo.Content) string {
	return fmt.Sprintf("displaced %q %s %x", canonical, c.Mode, sha256.Sum256(c.Data))
}
