package withheld

import (
	"path"
	"slices"
	"strings"
	"syscall"

	"agentsh/internal/regular"
)

// The command's caller waits while its files are searched.
const (
	maxFileBytes  = 4 << 20
	maxTotalBytes = 8 << 20
)

// prefixes are those of the variables that a program logs in with, where they are not its own name.
var prefixes = map[string][]string{
	"gh": {"GH_", "GITHUB_"}, "glab": {"GITLAB_"}, "psql": {"PGPASS"}, "pg_dump": {"PGPASS"}, "pg_restore": {"PGPASS"},
	"mariadb": {"MYSQL_"}, "mysqldump": {"MYSQL_"}, "redis-cli": {"REDISCLI_"}, "flyctl": {"FLY_"}, "az": {"AZURE_"},
	"gcloud": {"GOOGLE_"}, "wrangler": {"CLOUDFLARE_"}, "doctl": {"DIGITALOCEAN_"}, "terraform": {"TF_"}, "tofu": {"TF_"},
	"rails": {"RAILS_", "SECRET_KEY_BASE"}, "sshpass": {"SSHPASS"},
	// These nearly always fail for another reason. A project that uses their variables names them in .npmrc or the like.
	"npm": nil, "node": nil, "yarn": nil, "cargo": nil, "git": nil, "go": nil, "uv": nil, "poetry": nil, "test": nil, "env": nil,
}

// takes reports whether a program is known to use a variable.
func takes(program, name string) bool {
	known, listed := prefixes[program]
	if !listed {
		known = []string{strings.ToUpper(program) + "_"}
	}
	return slices.ContainsFunc(known, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// onlyLooks reports whether the programs, shells aside, show or compare files and run none.
func onlyLooks(programs []string) bool {
	const viewers = " cat head tail grep egrep rg ag diff cmp git sed awk mawk gawk ls find wc sort less xargs "
	rest := slices.DeleteFunc(slices.Clone(programs), func(p string) bool { return p == "sh" || p == "dash" || p == "bash" || p == "zsh" })
	return len(rest) > 0 && !slices.ContainsFunc(rest, func(p string) bool { return !strings.Contains(viewers, " "+p+" ") })
}

// isSource is false of what mentions many variables and needs few: libraries, history, manuals and CI's own files.
func isSource(name string) bool {
	for part := range strings.SplitSeq(name, "/") {
		switch part {
		case ".git", ".github", "node_modules", "site-packages", "vendor":
			return false
		}
	}
	return path.Ext(name) != ".md"
}

// search returns the names that the files mention. It begins with the latest.
func search(workspace string, files, names []string) (found []string) {
	budget, seen := int64(maxTotalBytes), map[string]bool{}
	for _, file := range slices.Backward(files) {
		if seen[file] || budget <= 0 {
			continue
		}
		seen[file] = true
		text := regular.Start(path.Join(workspace, file), syscall.O_NOFOLLOW, min(budget, maxFileBytes))
		budget -= int64(len(text))
		for _, name := range names {
			if mentioned, sets := mentions(text, name); mentioned && !sets && !slices.Contains(found, name) {
				found = append(found, name)
			}
		}
	}
	return found
}
