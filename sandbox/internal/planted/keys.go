package planted

import (
	"path"
	"slices"
	"strings"

	"agentsh/sandbox/internal/gitrepo"
)

// A danger is what a setting can do.
type danger uint8

const (
	harmless danger = iota
	// notable is a key that we do not know, or a value of husky's or git-lfs's. It passes, and is listed.
	notable
	runs
)

// In these lists "section.*.name" has any subsection, and "section.*" is the whole section.
const (
	runningKeys = ` core.hookspath core.fsmonitor core.sshcommand core.gitproxy core.askpass core.editor core.pager core.alternaterefscommand
		include.path includeif.*.path init.templatedir sequence.editor interactive.difffilter pager.* alias.* hook.*
		diff.external diff.*.command diff.*.textconv merge.*.driver filter.*.clean filter.*.smudge filter.*.process
		difftool.*.cmd difftool.*.path mergetool.*.cmd mergetool.*.path browser.*.cmd browser.*.path man.*.cmd man.*.path guitool.*.cmd
		web.browser help.browser man.viewer instaweb.browser instaweb.httpd instaweb.modulepath
		credential.helper credential.*.helper gpg.program gpg.*.program gpg.*.defaultkeycommand
		remote.*.uploadpack remote.*.receivepack remote.*.vcs uploadpack.packobjectshook gc.recentobjectshook protocol.allow
		imap.tunnel sendemail.tocmd sendemail.cccmd sendemail.headercmd sendemail.sendmailcmd sendemail.smtpserver
		sendemail.*.tocmd sendemail.*.cccmd sendemail.*.headercmd sendemail.*.sendmailcmd sendemail.*.smtpserver
		trailer.*.cmd trailer.*.command tar.*.command
		lfs.*.path lfs.*.args lfs.*.clean lfs.*.smudge lfs.standalonetransferagent lfs.*.standalonetransferagent `
	harmlessKeys = ` user.* author.* committer.* color.* advice.* column.* status.* log.* grep.* blame.* pretty.* i18n.* index.* pack.* repack.* gc.* feature.*
		rerere.* stash.* tag.* apply.* am.* add.* clean.* checkout.* fetch.* push.* pull.* rebase.* branch.* submodule.* versionsort.* splitindex.* worktree.*
		core.repositoryformatversion core.filemode core.bare core.logallrefupdates core.symlinks core.ignorecase core.precomposeunicode core.autocrlf
		core.eol core.safecrlf core.quotepath core.abbrev core.whitespace core.commentchar core.compression core.sparsecheckout core.sparsecheckoutcone
		core.untrackedcache core.preloadindex core.splitindex core.sharedrepository core.trustctime core.checkstat core.longpaths core.commitgraph
		extensions.objectformat extensions.worktreeconfig extensions.partialclone extensions.refstorage extensions.relativeworktrees init.defaultbranch
		remote.*.fetch remote.*.tagopt remote.*.prune remote.*.promisor remote.*.partialclonefilter remote.*.gh-resolved
		commit.gpgsign commit.verbose commit.cleanup merge.ff merge.conflictstyle merge.autostash merge.renames merge.renamelimit merge.log
		diff.algorithm diff.renames diff.renamelimit diff.context diff.colormoved diff.noprefix diff.mnemonicprefix diff.submodule
		receive.denycurrentbranch receive.denynonfastforwards protocol.version maintenance.auto http.postbuffer
		lfs.repositoryformatversion lfs.*.access lfs.*.locksverify filter.*.required `
	// addressKeys hold a URL, a path or a remote's name.
	addressKeys = ` remote.*.url remote.*.pushurl remote.pushdefault submodule.*.url branch.*.remote branch.*.pushremote `
	// plainVerbs have no option that names a program.
	plainVerbs = ` status log show diff branch checkout switch commit add restore reset stash tag cherry-pick `
)

var lfsFilters = []string{
	"git-lfs clean -- %f", "git-lfs smudge -- %f", "git-lfs smudge --skip -- %f", "git-lfs filter-process", "git-lfs filter-process --skip",
}

func among(list string, s gitrepo.Setting) bool {
	key := s.Section + "." + s.Name
	if s.Subsection != "" {
		key = s.Section + ".*." + s.Name
	}
	return slices.ContainsFunc(strings.Fields(list), func(each string) bool { return each == key || each == s.Section+".*" })
}

func isBoolean(value string) bool {
	return slices.Contains([]string{"", "true", "false", "yes", "no", "on", "off", "0", "1"}, strings.ToLower(value))
}

// isHusky reports whether a core.hooksPath is one that husky sets.
func isHusky(value string) bool {
	value = "/" + strings.TrimPrefix(value, "./")
	return path.Clean(value) == value && (strings.HasSuffix(value, "/"+huskyDir) || strings.HasSuffix(value, "/.husky"))
}

func when(is bool, yes, no danger) danger {
	if is {
		return yes
	}
	return no
}

// dangerOf judges a setting in the git directory dir. exposed reports whether commands can write at a path unjudged.
func dangerOf(s gitrepo.Setting, dir, workspace string, exposed func(string) bool) danger {
	key, value := s.Key(), s.Value
	words := strings.Fields(value)
	switch {
	case key == "core.hookspath" && (isHusky(value) || value == "/dev/null"),
		s.Section == "filter" && s.Subsection == "lfs" && slices.Contains(lfsFilters, value):
		return notable
	case (key == "core.fsmonitor" || s.Section == "pager") && isBoolean(value), s.Section == "credential" && s.Name == "helper" && value == "",
		s.Section == "protocol" && value == "never",
		s.Section == "alias" && len(words) > 0 && slices.Contains(strings.Fields(plainVerbs), words[0]) && !strings.Contains(value, "--ou") && !strings.ContainsAny(value, `\"'`):
		return harmless
	case among(runningKeys, s), key == "protocol.ext.allow", s.Section == "submodule" && s.Name == "update" && strings.HasPrefix(value, "!"):
		return runs
	// A checkout would write wherever this leads, a git directory or the home too.
	case key == "core.worktree":
		if !path.IsAbs(value) {
			value = dir + "/" + value
		}
		value = canonical(value) + "/"
		return when(strings.HasPrefix(value, workspace+"/") && !strings.Contains(value, "/.git/"), harmless, runs)
	case among(addressKeys, s):
		return addressDanger(value, exposed)
	case s.Section == "url":
		return max(notable, addressDanger(s.Subsection, exposed))
	// These are put into a program's path.
	case among(" pull.twohead pull.octopus branch.*.mergeoptions merge.tool merge.guitool diff.tool diff.guitool ", s):
		return when(strings.Contains(value, "/"), runs, notable)
	// A second line in a rebase's list can be an exec.
	case key == "rebase.instructionformat":
		return when(strings.Contains(value, "\n") || strings.Contains(value, "%n") || strings.Contains(value, "%x"), runs, notable)
	}
	return when(among(harmlessKeys, s), harmless, notable)
}

// addressDanger refuses NAME::ADDRESS, which runs a helper. A push to a directory runs the hooks there.
func addressDanger(address string, exposed func(string) bool) danger {
	if helper, _, found := strings.Cut(address, "::"); strings.HasPrefix(address, "-") || found && !strings.ContainsAny(helper, "/[@") || strings.HasPrefix(address, "ext:") {
		return runs
	}
	local := strings.TrimPrefix(address, "file://")
	return when(path.IsAbs(local) && exposed(canonical(local)) || strings.HasPrefix(local, "../"), notable, harmless)
}
