package planted

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"agentsh/internal/later"
	"agentsh/sandbox/internal/gitrepo"
	"agentsh/sandbox/internal/resolve"
)

// named is what the user has made special in a working tree, by a setting or by a symlink.
type named struct {
	top   string
	since time.Time
	spots []spot
	// template is init.templateDir.
	template string
}

// spot is a file or a tree.
type spot struct {
	path string
	place
	// onlyHooks leaves alone what git itself does not run, in a directory that holds the whole project.
	onlyHooks bool
	// claude is a link's target that stands for .claude.
	claude bool
}

// fresh is how long it takes a change that the user makes outside to be seen.
const fresh = 2 * time.Second

// named returns those of a working tree, or with "" of the workspace's.
func (g *Guard) named(top string) *named {
	if n, ok := g.names.Load(top); ok && time.Since(n.(*named).since) < fresh {
		return n.(*named)
	}
	p := g.Session.Policy()
	repo, _ := gitrepo.Find(cmp.Or(top, p.Workspace))
	n := &named{top: cmp.Or(repo.Top, p.Workspace), since: time.Now()}
	for _, file := range []string{"/etc/gitconfig", cmp.Or(os.Getenv("XDG_CONFIG_HOME"), p.Home+"/.config") + "/git/config", p.Home + "/.gitconfig", os.Getenv("GIT_CONFIG_GLOBAL")} {
		n.read(file, p.Home, 0)
	}
	if repo.Top != "" {
		template := n.template
		n.read(repo.Common+"/config", p.Home, 0)
		n.read(repo.Dir+"/config.worktree", p.Home, 0)
		n.template = template
		n.follow(repo.Common+"/config", spot{place: place{settings, ruleSettings, false}})
		n.follow(repo.Common+"/hooks", spot{place: place{hook, ruleHooks, false}})
		n.followHooks(repo.Common + "/hooks")
	}
	if top == "" {
		n.follow(p.Workspace+"/.claude", spot{place: place{kind: agentSetting, rule: ruleAgents}, claude: true})
		for _, name := range append([]string{".claude/settings.json"}, agentRoots...) {
			n.follow(p.Workspace+"/"+name, spot{place: place{kind: agentSetting, rule: ruleAgents}})
		}
	}
	g.names.Store(top, n)
	return n
}

// read takes every value, and every include whatever its condition.
func (n *named) read(file, home string, depth int) {
	text, _ := gitrepo.ReadFile(file, maxContent)
	list, _ := gitrepo.ParseSettings(string(text))
	for _, s := range list {
		at := func(dir string) string {
			if rest, ok := strings.CutPrefix(s.Value, "~/"); ok {
				return canonical(home + "/" + rest)
			} else if path.IsAbs(s.Value) {
				return canonical(s.Value)
			}
			return canonical(dir + "/" + s.Value)
		}
		switch {
		case s.Key() == "init.templatedir":
			n.template = at(home)
		case s.Key() == "core.hookspath" && s.Value != "" && !isHusky(s.Value):
			dir := at(n.top)
			n.spots = append(n.spots, spot{path: dir, place: place{hook, ruleHooks, false}, onlyHooks: resolve.Within(n.top, dir)})
			n.followHooks(dir)
			if !path.IsAbs(s.Value) {
				n.spots = append(n.spots, spot{path: path.Join(n.top, s.Value), place: place{kind: way, rule: ruleHooks}})
			}
		case s.Name == "path" && (s.Section == "include" || s.Section == "includeif") && depth < 10 && len(n.spots) < 1000:
			n.spots = append(n.spots, spot{path: at(path.Dir(file)), place: place{included, ruleSettings, false}})
			n.read(at(path.Dir(file)), home, depth+1)
		}
	}
}

// follow adds the target of a symlink.
func (n *named) follow(link string, s spot) {
	if _, err := os.Readlink(link); err == nil {
		s.path = canonical(link)
		n.spots = append(n.spots, s)
	}
}

func (n *named) followHooks(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if e.Type()&os.ModeSymlink != 0 && IsHookName(e.Name()) {
			n.follow(dir+"/"+e.Name(), spot{place: place{hook, ruleHooks, false}})
		}
	}
}

// canonical resolves a path as far as it exists, and a last symlink even if that dangles.
func canonical(name string) string {
	if whole, err := filepath.EvalSymlinks(name); err == nil {
		return whole
	}
	dir, base := path.Split(strings.TrimRight(name, "/"))
	if dir == "" {
		return name
	}
	dir = canonical(dir)
	switch text, _ := os.Readlink(dir + "/" + base); {
	case path.IsAbs(text):
		return path.Clean(text)
	case text != "":
		return path.Join(dir, text)
	}
	return path.Join(dir, base)
}

func (g *Guard) namedPlace(canonical string, thorough bool) place {
	own := g.named("")
	found := own.placeOf(canonical)
	if found.kind == ordinary && (IsHookName(path.Base(canonical)) || thorough && !later.InDependencies(strings.TrimPrefix(canonical, own.top))) {
		if repo, ok := gitrepo.Find(path.Dir(canonical)); ok && repo.Top != own.top {
			return g.named(repo.Top).placeOf(canonical)
		}
	}
	return found
}

func (n *named) placeOf(canonical string) (found place) {
	for _, s := range n.spots {
		switch base := path.Base(canonical); {
		case resolve.Within(s.path, canonical) && (s.path != canonical || s.kind == way || s.onlyHooks || s.claude):
			found = place{kind: way, rule: s.rule}
		case !resolve.Within(canonical, s.path), s.kind == way, s.kind == hook && strings.HasSuffix(base, ".sample"):
		case s.onlyHooks && (path.Dir(canonical) != s.path || !IsHookName(base)), s.claude && !IsAgentSetting(".claude"+canonical[len(s.path):]):
		default:
			return s.place
		}
	}
	return found
}
